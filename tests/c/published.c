/* The published algorithms. The Octave tests cover the same functions in more detail. */
#include "harness.h"

static void factors_come_with_their_errors(void)
{
    nearsys_options options = brief();
    nearsys_details *details;
    CHECK(!nearsys_published_factors(MATRIX(unstable, 2, 2), NULL, NULL, NULL, 0.5, &options, &info,
                                     &details));
    const nearsys_matrix *e = nearsys_details_find(details, "e");
    CHECK(e && e->cols == info.iterations + 1 && e->data[e->ld * info.iterations] == info.distance);
    CHECK(number(details, "R") > 0.499 && number(details, "Q") > 0.499 && !info.verified);
    nearsys_details_free(details);
}

static void a_form_gives_its_system(void)
{
    const double zero = 0, two = 2;
    nearsys_form form = {
        .j = MATRIX(&zero, 1, 1), .r = MATRIX(&two, 1, 1), .q = MATRIX(&two, 1, 1)};
    nearsys_details *details;
    CHECK(!nearsys_published_system(&form, &info, &details));
    CHECK(number(details, "A") == -4 && number(details, "E") == 1);
    nearsys_details_free(details);
}

static int to_the_imaginary_axis(double *block, size_t order, void *calls_left)
{
    block[0] = 0;
    return order != 1 || --*(int *)calls_left < 0;
}

static void a_projection_is_called_until_it_fails(void)
{
    nearsys_complex a = {MATRIX(unstable, 2, 2), MATRIX(unstable, 2, 2)};
    nearsys_options options = brief();
    nearsys_details *details;
    int calls_left = 1000000;
    options.user = &calls_left;
    CHECK(!nearsys_published_schur(&a, NULL, 1, NULL, to_the_imaginary_axis, &options, &info,
                                   &details));
    CHECK(number(details, "T") == 0 && isfinite(number(details, "T_imag")));
    nearsys_details_free(details);

    calls_left = 3;
    REFUSED(nearsys_published_schur(&a, NULL, 1, NULL, to_the_imaginary_axis, &options, &info,
                                    &details),
            NEARSYS_BAD_INPUT, "projection");
    CHECK(calls_left == -1);
    REFUSED(nearsys_published_schur(&a, NULL, 0, "schur", NULL, NULL, &info, NULL),
            NEARSYS_BAD_INPUT, "complex");
}

static void complex_data_gives_complex_details_and_real_data_real_ones(void)
{
    const double one = 1, two = 2;
    nearsys_complex z = {MATRIX(&one, 1, 1), MATRIX(&two, 1, 1)}, x = {MATRIX(&one, 1, 1), NULL};
    nearsys_options options = brief();
    nearsys_details *details;
    CHECK(!nearsys_published_factors_complex(&z, NULL, NULL, NULL, 0, &options, &info, &details));
    CHECK(fabs(number(details, "J_imag") * number(details, "Q") - 2) < 1e-12);
    nearsys_details_free(details);

    CHECK(!nearsys_published_clip_complex(&x, 3, 4, &info, &details));
    CHECK(number(details, "Q") == 3 && !nearsys_details_find(details, "Q_imag"));
    nearsys_details_free(details);

    CHECK(!nearsys_published_procrustes_start(&x, &z, 0, "projected", 1, NULL, &info, &details));
    CHECK(fabs(number(details, "A") - 1) < 1e-12);
    nearsys_details_free(details);

    options.method = "bfgs";
    CHECK(!nearsys_published_matrix_from(&z, NULL, &two, &options, &info, NULL));
    CHECK(fabs(info.distance - 1) < 1e-9);
    REFUSED(nearsys_published_matrix_from(&z, &x, NULL, &options, &info, NULL), NEARSYS_BAD_INPUT,
            "must be stable");
}

static void the_pencil_and_the_inequalities_have_their_scalar_solutions(void)
{
    const double one = 1, minus_two = -2;
    const nearsys_matrix *plus = MATRIX(&one, 1, 1), *minus = MATRIX(&minus_two, 1, 1);
    nearsys_complex a = {minus, NULL}, b = {plus, NULL};
    nearsys_options options = brief();
    nearsys_details *details;
    CHECK(!nearsys_published_pencil(&a, &b, NULL, NULL, &options, &info, NULL));
    CHECK(fabs(info.distance - 1) < 1e-12);
    REFUSED(nearsys_published_pencil(&a, &b, &b, NULL, &options, &info, NULL), NEARSYS_BAD_INPUT,
            "both");

    CHECK(!nearsys_published_inequalities(minus, plus, plus, minus, NULL, NULL, &info, &details));
    CHECK(fabs(number(details, "delta") - 4) < 1e-6);
    nearsys_details_free(details);
}

void test_published(void)
{
    complex_data_gives_complex_details_and_real_data_real_ones();
    the_pencil_and_the_inequalities_have_their_scalar_solutions();
    factors_come_with_their_errors();
    a_form_gives_its_system();
    a_projection_is_called_until_it_fails();
}
