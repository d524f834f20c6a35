/* A solver of C_2 that speaks the oracle's protocol: one line of JSON in, and one line out.
 *
 *     cc -O2 -o own_solver examples/own_solver.c -lm
 *     pcond verify --command ./own_solver -p 2
 */
#define _POSIX_C_SOURCE 200809L /* for getline */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Return the text that follows a key of the request. */
static char *after(char *request, const char *key) { return strstr(request, key) + strlen(key); }

/* Read a number, and step over the commas and opening brackets before it. */
static double next(char **text) { return strtod(*text + strspn(*text, "[,"), text); }

/* C_2 is 1/sqrt(R), where R is the energy of the current that carries r. Each node in turn hands its
 * current to its neighbours and is replaced by edges among them, which takes no subtraction. */
static double conductance(int n, double w[n][n], double r[n]) {
    double energy = 0, surplus[n]; /* Sums of r are exact, so a balance can be tested with ==. */
    memcpy(surplus, r, sizeof surplus);
    for (int k = 0; k < n; k++) {
        double degree = 0;
        int neighbour = k;
        for (int i = k + 1; i < n; i++)
            if (w[k][i] > 0) {
                degree += w[k][i];
                neighbour = i;
            }
        if (neighbour == k) { /* The last node of a component. */
            if (surplus[k] != 0) return 0;
            continue;
        }
        surplus[neighbour] += surplus[k];
        energy += r[k] * r[k] / degree;
        for (int i = k + 1; i < n; i++) {
            r[i] += r[k] * w[k][i] / degree;
            for (int j = i + 1; j < n; j++) w[i][j] += w[k][i] * w[k][j] / degree;
        }
    }
    return 1 / sqrt(energy);
}

static void answer(char *request) {
    if (!strstr(request, "\"problem\":\"conductance\"") || atof(after(request, "\"p\":")) != 2) {
        puts("{\"error\": \"this program solves only C_2; check it with -p 2\"}");
        return;
    }
    int n = atoi(after(request, "\"nodes\":"));
    double r[n], (*w)[n] = calloc(n, sizeof *w);
    if (!w) abort();
    char *mu = after(request, "\"mu\":"), *nu = after(request, "\"nu\":");
    for (int i = 0; i < n; i++) r[i] = next(&mu) - next(&nu);
    for (char *edge = after(request, "\"edges\":["); *edge != ']'; edge++) {
        int tail = next(&edge);
        int head = next(&edge);
        w[tail][head] = next(&edge);
    }
    printf("{\"value\": %.17g}\n", conductance(n, w, r));
    free(w);
}

int main(void) {
    char *request = NULL;
    size_t capacity = 0;
    while (getline(&request, &capacity, stdin) > 0) {
        answer(request);
        fflush(stdout); /* The oracle waits for the reply before it sends the next case. */
    }
    free(request);
    return 0;
}
