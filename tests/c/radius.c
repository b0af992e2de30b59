/* The radii. */
#include "harness.h"

static void a_real_change_must_be_larger_than_a_complex_one(void)
{
    /* The least real change adds the identity, which makes the trace zero. */
    const double a[4] = {-1, -100, 4, -1};
    nearsys_options options = brief();
    nearsys_details *details;
    CHECK(!nearsys_radius_stable(NULL, MATRIX(a, 2, 2), &options, &info, &details));
    CHECK(info.verified && info.distance < 0.4 && info.distance == number(details, "radius"));
    CHECK(number(details, "point") == 0 && number(details, "point_imag") > 19);
    nearsys_details_free(details);

    options.real = 1;
    CHECK(!nearsys_radius_stable(NULL, MATRIX(a, 2, 2), &options, &info, &details));
    CHECK(fabs(info.distance - 1) < 1e-6 && number(details, "perturbation_imag") == 0);
    nearsys_details_free(details);

    CHECK(!nearsys_radius_stable(NULL, MATRIX(unstable, 2, 2), NULL, &info, NULL));
    CHECK(info.distance == 0 && strstr(info.message, "not stable"));
    REFUSED(nearsys_radius_stable(MATRIX(a, 1, 1), MATRIX(a, 2, 2), NULL, &info, NULL),
            NEARSYS_BAD_INPUT, "E");
}

static void a_small_feedthrough_limits_the_passivity_radius(void)
{
    const double pole = -1, one = 1, small = 0.25;
    const nearsys_matrix *a = MATRIX(&pole, 1, 1), *b = MATRIX(&one, 1, 1);
    const nearsys_matrix *d = MATRIX(&small, 1, 1);
    nearsys_options options = brief();
    CHECK(!nearsys_radius_passive(a, b, b, d, NULL, &options, &info, NULL));
    CHECK(fabs(info.distance - 0.25) < 1e-7);
    options.real = 1;
    REFUSED(nearsys_radius_passive(a, b, b, d, NULL, &options, &info, NULL), NEARSYS_BAD_OPTION,
            "Real");
}

void test_radius(void)
{
    a_real_change_must_be_larger_than_a_complex_one();
    a_small_feedthrough_limits_the_passivity_radius();
}
