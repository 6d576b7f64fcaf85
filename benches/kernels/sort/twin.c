/* Recursive quicksort through an array argument. */
#include <stdint.h>
#include <stdio.h>

static int16_t items[2000];

static void sort(int16_t *a, int low, int high) {
    int i = low, j = high, pivot = a[(low + high) / 2];
    while (i <= j) {
        while (a[i] < pivot) i++;
        while (a[j] > pivot) j--;
        if (i <= j) {
            int16_t held = a[i];
            a[i++] = a[j];
            a[j--] = held;
        }
    }
    if (low < j) sort(a, low, j);
    if (i < high) sort(a, i, high);
}

int main(void) {
    int n, cs = 1, seed = 1;
    if (scanf("%d", &n) != 1) return 1;
    for (int r = 1; r <= n; r++) {
        for (int i = 0; i < 2000; i++) items[i] = seed = (seed * 421 + 1663) % 32768;
        sort(items, 0, 1999);
        for (int i = 0; i < 2000; i += 50) cs = (cs * 31 + items[i]) % 32749;
    }
    printf("%d\n", cs);
    return 0;
}
