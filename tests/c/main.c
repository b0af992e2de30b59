/* Tests of the C interface. */
#include "harness.h"

#include <stdio.h>

nearsys_info info;
const double unstable[4] = {1, 3, 2, 4};
static int passed_count, failed_count;

void record(int passed, const char *condition, const char *file, int line)
{
    passed_count += passed != 0;
    failed_count += !passed;
    if (!passed)
        printf("FAIL %s:%d: %s\n     last message: %s\n", file, line, condition, info.message);
}

nearsys_options brief(void)
{
    nearsys_options options;
    nearsys_options_init(&options, sizeof options);
    options.max_iter = 100;
    options.max_time = INFINITY;
    options.starts = 2;
    return options;
}

int is_hurwitz(const double *x)
{
    return x[0] + x[3] < 0 && (long double)x[0] * x[3] > (long double)x[1] * x[2];
}

int is_schur(const double *x)
{
    long double determinant = (long double)x[0] * x[3] - (long double)x[1] * x[2];
    return determinant < 1 && fabsl((long double)x[0] + x[3]) < 1 + determinant;
}

double number(const nearsys_details *details, const char *name)
{
    const nearsys_matrix *matrix = nearsys_details_find(details, name);
    return matrix && matrix->rows > 0 && matrix->cols > 0 ? matrix->data[0] : NAN;
}

int main(void)
{
    nearsys_info_init(&info, sizeof info);
    test_arguments();
    test_options();
    test_problems();
    test_published();
    test_response();
    test_models();
    test_identify();
    test_radius();
    test_threads();
    printf("%d passed, %d failed\n", passed_count, failed_count);
    return failed_count > 0;
}
