/* Counts seeded words in an open-addressed hash table of strings. */
#include <stdio.h>
#include <string.h>

static char keys[1021][16];
static int counts[1021];

static int find(const char *word) {
    int h = 0;
    for (const char *c = word; *c; c++) h = (h * 31 + *c) % 1021;
    while (keys[h][0] && strcmp(keys[h], word)) h = (h + 1) % 1021;
    return h;
}

int main(void) {
    int n, cs = 1, seed = 1;
    if (scanf("%d", &n) != 1) return 1;
    for (int r = 1; r <= n; r++) {
        for (int i = 0; i < 1021; i++) keys[i][0] = counts[i] = 0;
        for (int i = 0; i < 1500; i++) {
            char word[16] = "KEY";
            for (int j = 3; j < 6; j++) {
                seed = (seed * 421 + 1663) % 32768;
                word[j] = 'A' + seed / 4096;
            }
            int at = find(word);
            strcpy(keys[at], word);
            cs = (cs * 31 + at + ++counts[at]) % 32749;
        }
    }
    printf("%d\n", cs);
    return 0;
}
