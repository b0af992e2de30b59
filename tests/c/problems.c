/* Each problem once, small enough to check by hand. */
#include "harness.h"

static const double identity[4] = {1, 0, 0, 1}, one = 1;

static void stable_matrix(void)
{
    nearsys_options options = brief();
    nearsys_details *details;
    double x[4], squares = 0;
    CHECK(!nearsys_stable(MATRIX(unstable, 2, 2), &options, OUTPUT(x, 2, 2), &info, &details));
    for (int k = 0; k < 4; k++)
        squares += (x[k] - unstable[k]) * (x[k] - unstable[k]);
    CHECK(is_hurwitz(x) && info.verified && fabs(info.distance - sqrt(squares)) < 1e-12);
    const nearsys_matrix *history = nearsys_details_find(details, "history");
    CHECK(history && history->data[history->ld + history->rows - 1] == info.distance);
    CHECK(number(details, "X") == x[0] && !nearsys_details_find(details, "Y"));
    nearsys_details_free(details);

    CHECK(!nearsys_stable(MATRIX(x, 2, 2), NULL, NULL, &info, NULL));
    CHECK(info.status == NEARSYS_UNCHANGED && info.distance == 0);

    options.method = "fgm";
    CHECK(!nearsys_stable(MATRIX(unstable, 2, 2), &options, NULL, &info, &details));
    CHECK(!strcmp(info.method, "fgm") && number(details, "factors.Q") >= 0);
    nearsys_details_free(details);
}

static void region_and_pattern(void)
{
    const nearsys_piece pieces[] = {{NEARSYS_STRIP, -3, -1}, {NEARSYS_SECTOR, 0, 0.5}};
    const double diagonal[4] = {1, 0, 0, 1};
    nearsys_options options = brief();
    double x[4];
    options.pattern = MATRIX(diagonal, 2, 2);
    CHECK(!nearsys_stable(MATRIX(unstable, 2, 2), &options, OUTPUT(x, 2, 2), &info, NULL));
    CHECK(is_hurwitz(x) && x[1] == 3 && x[2] == 2);

    options = brief();
    options.region = pieces;
    options.region_pieces = 2;
    CHECK(!nearsys_stable(MATRIX(&one, 1, 1), &options, OUTPUT(x, 1, 1), &info, NULL));
    CHECK(x[0] < -1 && x[0] > -1.001);
}

static void pair(void)
{
    nearsys_options options = brief();
    nearsys_details *details;
    double e[4], a[4];
    CHECK(!nearsys_check_stable(MATRIX(identity, 2, 2), MATRIX(unstable, 2, 2), NULL, &info,
                                &details));
    CHECK(!info.verified && fabs(number(details, "worst") - (5 + sqrt(33)) / 2) < 1e-12);
    nearsys_details_free(details);
    CHECK(!nearsys_stablepair(MATRIX(identity, 2, 2), MATRIX(unstable, 2, 2), &options,
                              OUTPUT(e, 2, 2), OUTPUT(a, 2, 2), &info, NULL));
    CHECK(!nearsys_check_stable(MATRIX(e, 2, 2), MATRIX(a, 2, 2), NULL, &info, NULL) &&
          info.verified);
}

/* D + 1/(s + 1) is passive exactly when D is not negative. */
static void passive_system(void)
{
    const double minus_one = -1, given = -0.25;
    const nearsys_matrix *pole = MATRIX(&minus_one, 1, 1), *unit = MATRIX(&one, 1, 1);
    const nearsys_matrix *feedthrough = MATRIX(&given, 1, 1);
    nearsys_options options = brief();
    nearsys_details *details;
    double a, d;
    CHECK(!nearsys_check_passive(pole, unit, unit, feedthrough, NULL, NULL, &info, &details));
    CHECK(!info.verified && fabs(number(details, "bands") - sqrt(3)) < 1e-6);
    nearsys_details_free(details);
    CHECK(!nearsys_passive(pole, unit, unit, feedthrough, NULL, &options, OUTPUT(&a, 1, 1), NULL,
                           NULL, OUTPUT(&d, 1, 1), NULL, &info, &details));
    CHECK(d >= 0 && info.distance < 0.251);
    CHECK(fabs(a + number(details, "R") * number(details, "Q")) < 1e-12);
    nearsys_details_free(details);
    REFUSED(nearsys_passive(pole, unit, unit, unit, NULL, NULL, NULL, NULL, NULL, NULL,
                            OUTPUT(&a, 1, 1), &info, NULL),
            NEARSYS_BAD_INPUT, "output E");
}

static void feedback(void)
{
    const double a[4] = {1, 0, 0, -1}, first[2] = {2, 0}, second[2] = {0, 1};
    nearsys_options options = brief();
    double k[2];
    CHECK(!nearsys_feedback(MATRIX(a, 2, 2), MATRIX(first, 2, 1), NULL, &options, OUTPUT(k, 1, 2),
                            &info, NULL));
    CHECK(k[0] > 0.5 && hypot(k[0], k[1]) < 0.51);
    REFUSED(nearsys_feedback(MATRIX(a, 2, 2), MATRIX(second, 2, 1), NULL, NULL, NULL, &info, NULL),
            NEARSYS_INFEASIBLE, "stabili");
}

static void samples_in_chunks_give_the_same_model(void)
{
    const double states[5] = {1, 2, 3, 5, 8}, inputs[4] = {1, 0, 1, 0}, spoilt = NAN;
    nearsys_samples *samples;
    double whole[2], chunked[2];
    CHECK(!nearsys_learn(MATRIX(states, 1, 4), MATRIX(states + 1, 1, 4), MATRIX(inputs, 1, 4), NULL,
                         OUTPUT(whole, 1, 1), OUTPUT(whole + 1, 1, 1), &info, NULL));
    CHECK(whole[0] < 1 && whole[0] > 0.999 && fabs(whole[1] - 1.5) < 0.01);
    CHECK(!nearsys_samples_new(1, 1, &samples, &info));
    for (int k = 0; k < 4; k += 2) {
        CHECK(!nearsys_samples_push(samples, MATRIX(states + k, 1, 2), MATRIX(states + k + 1, 1, 2),
                                    MATRIX(inputs + k, 1, 2), &info));
        REFUSED(nearsys_samples_push(samples, MATRIX(&one, 1, 1), MATRIX(&one, 1, 1),
                                     MATRIX(&spoilt, 1, 1), &info),
                NEARSYS_BAD_INPUT, "NaN");
    }
    CHECK(!nearsys_samples_fit(samples, NULL, OUTPUT(chunked, 1, 1), OUTPUT(chunked + 1, 1, 1),
                               &info, NULL));
    CHECK(hypot(whole[0] - chunked[0], whole[1] - chunked[1]) < 1e-6);
    nearsys_samples_free(samples);
}

static void procrustes(void)
{
    const double b[4] = {2, 0, 0, -3};
    double x[4];
    CHECK(!nearsys_procrustes(MATRIX(identity, 2, 2), MATRIX(b, 2, 2), NULL, OUTPUT(x, 2, 2), &info,
                              NULL));
    CHECK(fabs(x[0] - 2) < 1e-6 && x[3] >= 0 && fabs(info.distance - 3) < 1e-6);
}

static void complex_scalar(void)
{
    const double real = 0.5, imag = 2;
    const nearsys_complex a = {MATRIX(&real, 1, 1), MATRIX(&imag, 1, 1)};
    double x[2];
    CHECK(!nearsys_stable_complex(&a, NULL, OUTPUT(x, 1, 1), OUTPUT(x + 1, 1, 1), &info, NULL));
    CHECK(x[0] < 0 && x[0] > -1e-6 && fabs(x[1] - 2) < 1e-6 && fabs(info.distance - 0.5) < 1e-6);
    const nearsys_complex uneven = {MATRIX(unstable, 2, 2), MATRIX(&imag, 1, 1)};
    CHECK(nearsys_stable_complex(&uneven, NULL, NULL, NULL, &info, NULL) == NEARSYS_BAD_INPUT);
}

static void polynomial(void)
{
    const double p[3] = {2, -0.2, 4};
    nearsys_options options = brief();
    double q[3];
    options.method = "mirror";
    CHECK(!nearsys_stablepoly(MATRIX(p, 1, 3), &options, OUTPUT(q, 1, 3), &info, NULL));
    CHECK(q[0] == 2 && fabs(q[1] - 0.2) < 1e-9 && fabs(q[2] - 4) < 1e-9);
    REFUSED(nearsys_stablepoly(MATRIX(unstable, 2, 2), NULL, NULL, &info, NULL), NEARSYS_BAD_INPUT,
            "vector");
}

static void bounds_and_symmetry(void)
{
    const double lower[4] = {-INFINITY, 2.75, 0, -INFINITY};
    nearsys_options options = brief();
    double x[4];
    options.lower = MATRIX(lower, 2, 2);
    options.symmetric = 1;
    options.entry_weights = MATRIX(unstable, 2, 2);
    CHECK(!nearsys_stable(MATRIX(unstable, 2, 2), &options, OUTPUT(x, 2, 2), &info, NULL));
    CHECK(is_hurwitz(x) && x[1] == x[2] && x[1] >= 2.75);
}

static void plant_with_feedthrough(void)
{
    const double half = 0.5;
    const nearsys_matrix *unit = MATRIX(&one, 1, 1);
    nearsys_options options = brief();
    double k;
    CHECK(!nearsys_feedback_plant(unit, unit, unit, MATRIX(&half, 1, 1), NULL, &options,
                                  OUTPUT(&k, 1, 1), &info, NULL));
    CHECK(1 - k / (1 + k * half) < 0 && fabs(k) < 2.5);
}

void test_problems(void)
{
    stable_matrix();
    region_and_pattern();
    pair();
    passive_system();
    feedback();
    samples_in_chunks_give_the_same_model();
    procrustes();
    complex_scalar();
    polynomial();
    bounds_and_symmetry();
    plant_with_feedthrough();
}
