/* Several callers at once, and the progress callback. */
#include "harness.h"

#include <pthread.h>

#define N 8
#define CALLERS 4

typedef struct {
    pthread_t thread;
    int stop, calls, strays;
    double x[N * N];
    nearsys_info info;
} Caller;

static int listen_in(const nearsys_progress *progress, void *user)
{
    Caller *caller = user;
    caller->calls += progress->time >= 0;
    caller->strays += !pthread_equal(caller->thread, pthread_self());
    return caller->stop;
}

static void *solve(void *user)
{
    Caller *caller = user;
    double a[N * N];
    for (int k = 0; k < N * N; k++)
        a[k] = sin(k * k);
    nearsys_options options = brief();
    options.threads = 2;
    options.progress = listen_in;
    options.user = caller;
    caller->thread = pthread_self();
    nearsys_info_init(&caller->info, sizeof caller->info);
    nearsys_stable(MATRIX(a, N, N), &options, OUTPUT(caller->x, N, N), &caller->info, NULL);
    return NULL;
}

void test_threads(void)
{
    static Caller alone, stopped = {.stop = 1}, callers[CALLERS];
    pthread_t threads[CALLERS];
    solve(&alone);
    for (int k = 0; k < CALLERS; k++)
        CHECK(!pthread_create(&threads[k], NULL, solve, &callers[k]));
    for (int k = 0; k < CALLERS; k++) {
        pthread_join(threads[k], NULL);
        CHECK(callers[k].info.verified && !memcmp(callers[k].x, alone.x, sizeof alone.x));
        CHECK(callers[k].calls > 0 && callers[k].strays == 0);
    }

    solve(&stopped);
    CHECK(stopped.info.status == NEARSYS_INTERRUPTED && stopped.calls == 1);
    CHECK(!nearsys_check_stable(NULL, MATRIX(stopped.x, N, N), NULL, &info, NULL) && info.verified);
}
