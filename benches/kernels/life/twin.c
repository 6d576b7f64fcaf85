/* Conway's Life on a 2-D array, from a seeded board. */
#include <stdio.h>

static int board[42][42], fresh[42][42];

int main(void) {
    int n, cs = 1, seed = 1;
    if (scanf("%d", &n) != 1) return 1;
    for (int r = 1; r <= n; r++) {
        for (int y = 1; y <= 40; y++)
            for (int x = 1; x <= 40; x++) {
                seed = (seed * 421 + 1663) % 32768;
                board[y][x] = seed / 16384;
            }
        for (int g = 0; g < 8; g++) {
            for (int y = 1; y <= 40; y++)
                for (int x = 1; x <= 40; x++) {
                    int k = board[y - 1][x - 1] + board[y - 1][x] + board[y - 1][x + 1] + board[y][x - 1] + board[y][x + 1];
                    k += board[y + 1][x - 1] + board[y + 1][x] + board[y + 1][x + 1];
                    fresh[y][x] = k == 3 || k + board[y][x] == 3;
                }
            int alive = 0;
            for (int y = 1; y <= 40; y++)
                for (int x = 1; x <= 40; x++) alive += board[y][x] = fresh[y][x];
            cs = (cs * 31 + alive) % 32749;
        }
    }
    printf("%d\n", cs);
    return 0;
}
