/* The nearest stable matrix to that of an unstable aircraft: AC7 of COMPleib, as Gillis and
 * Sharma's lecture notes print it. */
#include <nearsys.h>
#include <stdio.h>

#define N 9

/* One line per column. */
static const double ac7[N * N] = {
    -0.063,  0.011,  0.077, 0,   0,   0,      0,      0,      0,
     0.019, -0.993,  1.675, 0,   0,   0,      0,      0,      0,
         0,  0.998, -1.311, 1,   0,   0,      0,      0,      0,
    -0.561,  0.001,      0, 0,   0,   0,      0,      0,      0,
    -0.028, -0.071,  -4.25, 0, -20,   0,      0,      0,      0,
         0,      0,      0, 0,  20, -30,      0,      0,      0,
     0.063, -0.011, -0.077, 0,   0,   0, -0.882,      0,      0,
    -0.001,  0.064, -0.109, 0,   0,   0,      0, -0.882, -0.009,
         0,      0,      0, 0,   0,   0,      0,  0.009, -0.882,
};

/* Prints the eigenvalues, and returns whether they are stable. */
static int show(const char *title, const double *entries)
{
    nearsys_matrix matrix = {entries, N, N, N};
    nearsys_details *details;
    nearsys_info info;
    nearsys_info_init(&info, sizeof info);
    if (nearsys_check_stable(NULL, &matrix, NULL, &info, &details) == NEARSYS_OK) {
        const nearsys_matrix *real = nearsys_details_find(details, "eigenvalues");
        const nearsys_matrix *imag = nearsys_details_find(details, "eigenvalues_imag");
        printf("%s\n", title);
        for (size_t k = 0; k < real->rows; k++)
            printf("%13.4g %+10.4fi\n", real->data[k], imag->data[k]);
    }
    printf("%s\n", info.message);
    nearsys_details_free(details);
    return info.verified;
}

int main(void)
{
    double stable[N * N];
    nearsys_matrix a = {ac7, N, N, N};
    nearsys_output x = {stable, N, N, N};
    nearsys_info info;
    nearsys_info_init(&info, sizeof info);
    if (nearsys_stable(&a, NULL, &x, &info, NULL) != NEARSYS_OK) {
        fprintf(stderr, "%s\n", info.message);
        return 1;
    }
    printf("AC7 from C, with nearsys %s\n", nearsys_version());
    show("Eigenvalues before", ac7);
    int verified = show("Eigenvalues after", stable);
    printf("A changed by %.4f in %.2f s.\n", info.distance, info.time);
    return !verified;
}
