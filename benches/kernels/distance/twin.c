/* Edit distance of two seeded strings, by dynamic programming. */
#include <stdint.h>
#include <stdio.h>

static int16_t d[61][61];

int main(void) {
    int n, cs = 1, seed = 1;
    if (scanf("%d", &n) != 1) return 1;
    char a[61], b[61];
    for (int r = 1; r <= n; r++) {
        for (int i = 1; i <= 60; i++) {
            seed = (seed * 421 + 1663) % 32768;
            a[i] = 'A' + seed / 8192;
            b[i] = 'A' + seed / 512 % 4;
            d[0][i] = d[i][0] = i;
        }
        for (int j = 1; j <= 60; j++)
            for (int i = 1; i <= 60; i++) {
                int best = d[j - 1][i - 1] + (a[i] != b[j]);
                if (d[j][i - 1] + 1 < best) best = d[j][i - 1] + 1;
                if (d[j - 1][i] + 1 < best) best = d[j - 1][i] + 1;
                d[j][i] = best;
            }
        cs = (cs * 31 + d[60][60]) % 32749;
    }
    printf("%d\n", cs);
    return 0;
}
