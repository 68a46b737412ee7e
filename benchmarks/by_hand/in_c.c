/* What a user would write in C, in logarithms and with plain products. */
#include <math.h>

#define GAME double a, double b, double c, double d, int N, double w
#define F (1 - w + w * (a * (i - 1) + b * (N - i)) / (N - 1))
#define G (1 - w + w * (c * i + d * (N - i - 1)) / (N - 1))
#define BOTH (i * (N - i) / (N * (i * F + (N - i) * G)))

static double added(double x, double y) { return fmax(x, y) + log1p(exp(-fabs(x - y))); }

double chance_products(GAME)
{
    double t = 1, S = 1;
    for (int i = 1; i < N; i++) S += t *= G / F;
    return 1 / S;
}

double chance_logs(GAME)
{
    double t = 0, S = 0;
    for (int i = 1; i < N; i++) S = added(S, t += log(G / F));
    return exp(-S);
}

double wait_products(GAME)
{
    double t[N], S[N], up[N], total = 0;
    t[0] = S[0] = 1;
    for (int i = 1; i < N; i++) up[i] = F * BOTH, t[i] = t[i - 1] * G / F, S[i] = S[i - 1] + t[i];
    for (int i = 1; i < N; i++) total += (S[N - 1] - S[i - 1]) * S[i - 1] / (t[i] * up[i]);
    return total / S[N - 1];
}

double wait_logs(GAME)
{
    double t[N], S[N], up[N], ahead = -INFINITY, total = 0;
    t[0] = S[0] = 0;
    for (int i = 1; i < N; i++)
        up[i] = F * BOTH, t[i] = t[i - 1] + log(G / F), S[i] = added(S[i - 1], t[i]);
    for (int i = N - 1; i > 0; i--) {
        ahead = added(ahead, t[i]);
        total += exp(ahead + S[i - 1] - t[i] - S[N - 1]) / up[i];
    }
    return total;
}

int law_products(GAME, double mu, double *P)
{
    double up = mu, Z = P[0] = 1;
    for (int i = 1; i <= N; i++) Z += P[i] = P[i - 1] * up / (i < N ? G * BOTH : mu), up = F * BOTH;
    for (int i = 0; i <= N; i++) P[i] /= Z;
    return 0;
}

int law_logs(GAME, double mu, double *P)
{
    double up = mu, top = P[0] = 0, Z = 0;
    for (int i = 1; i <= N; i++) {
        P[i] = P[i - 1] + log(up / (i < N ? G * BOTH : mu));
        up = F * BOTH, top = fmax(top, P[i]);
    }
    for (int i = 0; i <= N; i++) Z += P[i] = exp(P[i] - top);
    for (int i = 0; i <= N; i++) P[i] /= Z;
    return 0;
}
