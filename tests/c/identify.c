/* Models from recordings, and their forecasts. */
#include "harness.h"

#define REAL(data, rows, cols) (&(nearsys_complex){MATRIX(data, rows, cols), NULL})

/* z(t+1) = z(t)/2 + u(t), in two recordings of which one has a gap. */
static void recordings_with_inputs(void)
{
    const double first[] = {0, 1, 0.5, NAN, 8, 6}, first_u[] = {1, 0, 0, 0, 2};
    const double second[] = {4, 1, 3.5}, second_u[] = {-1, 3, 0};
    const nearsys_complex z[] = {{MATRIX(first, 1, 6), NULL}, {MATRIX(second, 1, 3), NULL}};
    const nearsys_complex u[] = {{MATRIX(first_u, 1, 5), NULL}, {MATRIX(second_u, 1, 3), NULL}};
    nearsys_details *details = NULL;
    CHECK(nearsys_identify(z, u, 2, NULL, &info, &details) == NEARSYS_OK && info.verified);
    CHECK(fabs(number(details, "A") - 0.5) < 1e-12 && fabs(number(details, "B") - 1) < 1e-12);
    CHECK(number(details, "forecastError") < 1e-12 && !nearsys_details_find(details, "basis"));

    nearsys_forecaster model;
    double f[2] = {0, 0};
    nearsys_forecaster_init(&model, sizeof model, details);
    CHECK(nearsys_forecast(&model, REAL(second, 1, 1), 2, &u[1], OUTPUT(f, 1, 2), &info, NULL) ==
          NEARSYS_OK);
    CHECK(fabs(f[0] - 1) < 1e-12 && fabs(f[1] - 3.5) < 1e-12);
    REFUSED(nearsys_forecast(&model, z, 2, NULL, NULL, &info, NULL), NEARSYS_BAD_INPUT, "U must");
    REFUSED(nearsys_forecast(&model, z, 3, u, OUTPUT(f, 1, 2), &info, NULL), NEARSYS_BAD_INPUT,
            "output F");
    REFUSED(nearsys_forecast(&model, NULL, 2, u, NULL, &info, NULL), NEARSYS_BAD_INPUT, "past");
    REFUSED(nearsys_forecast(NULL, z, 2, u, NULL, &info, NULL), NEARSYS_BAD_INPUT, "A of the model");
    nearsys_details_free(details);
    REFUSED(nearsys_identify(NULL, NULL, 1, NULL, &info, NULL), NEARSYS_BAD_INPUT, "Z is missing");
    REFUSED(nearsys_identify(z, NULL, 0, NULL, &info, NULL), NEARSYS_BAD_INPUT, "no samples");
}

/* Thirty channels that halve, seen three times. */
static void more_channels_than_samples(void)
{
    double z[90], f[30];
    for (int k = 0; k < 90; k++)
        z[k] = k < 30 ? k + 1 : z[k - 30] / 2;
    nearsys_details *details = NULL;
    nearsys_forecaster model;
    CHECK(nearsys_identify(REAL(z, 30, 3), NULL, 1, NULL, &info, &details) == NEARSYS_OK);
    CHECK(number(details, "rank") == 1 && info.warnings == NEARSYS_TRANSPOSED);
    nearsys_forecaster_init(&model, sizeof model, details);
    CHECK(nearsys_forecast(&model, REAL(z, 30, 3), 1, NULL, OUTPUT(f, 30, 1), &info, NULL) ==
          NEARSYS_OK);
    CHECK(fabs(f[23] - 3) < 1e-12);
    nearsys_details_free(details);
}

/* The powers of i/2. */
static void complex_samples(void)
{
    const double real[] = {8, 0, -2, 0}, imag[] = {0, 4, 0, -1};
    const nearsys_complex z = {MATRIX(real, 1, 4), MATRIX(imag, 1, 4)};
    const nearsys_complex x = {MATRIX(real, 1, 3), MATRIX(imag, 1, 3)};
    const nearsys_complex y = {MATRIX(real + 1, 1, 3), MATRIX(imag + 1, 1, 3)};
    const nearsys_complex uneven = {z.real, x.imag};
    nearsys_details *details = NULL, *ahead = NULL;
    nearsys_forecaster model;
    CHECK(nearsys_learn_complex(&x, &y, NULL, NULL, &info, &details) == NEARSYS_OK);
    CHECK(fabs(number(details, "A_imag") - 0.5) < 1e-12);
    nearsys_details_free(details);
    CHECK(nearsys_identify(&z, NULL, 1, NULL, &info, &details) == NEARSYS_OK);
    nearsys_forecaster_init(&model, sizeof model, details);
    CHECK(nearsys_forecast(&model, &x, 1, NULL, NULL, &info, &ahead) == NEARSYS_OK);
    CHECK(fabs(number(ahead, "F")) < 1e-12 && fabs(number(ahead, "F_imag") + 1) < 1e-12);
    nearsys_details_free(ahead);
    nearsys_details_free(details);
    REFUSED(nearsys_identify(&uneven, NULL, 1, NULL, &info, NULL), NEARSYS_BAD_INPUT, "imaginary");
}

/* A lag of which the output is one step late. */
static void hidden_states(void)
{
    double y[62] = {0, 0}, u[62], f[2];
    for (int t = 0; t < 62; t++) {
        u[t] = sin(t * t);
        if (t >= 2)
            y[t] = y[t - 1] / 2 + u[t - 2];
    }
    nearsys_details *details = NULL;
    nearsys_statespace_model model;
    CHECK(nearsys_statespace(REAL(y, 1, 60), REAL(u, 1, 60), 1, NULL, &info, &details) == NEARSYS_OK);
    CHECK(info.verified && number(details, "order") == 2 && number(details, "Ts") == 1);
    nearsys_statespace_model_init(&model, sizeof model, details);
    CHECK(nearsys_statespace_forecast(&model, MATRIX(y, 1, 60), 2, MATRIX(u, 1, 62), OUTPUT(f, 1, 2), &info,
                                      NULL) == NEARSYS_OK);
    CHECK(fabs(f[0] - y[60]) < 1e-9 && fabs(f[1] - y[61]) < 1e-9);
    REFUSED(nearsys_statespace_forecast(&model, MATRIX(y, 1, 60), 2, NULL, NULL, &info, NULL),
            NEARSYS_BAD_INPUT, "U must");
    REFUSED(nearsys_statespace_forecast(NULL, MATRIX(y, 1, 60), 2, NULL, NULL, &info, NULL),
            NEARSYS_BAD_INPUT, "A and C");
    nearsys_details_free(details);
    REFUSED(nearsys_statespace(NULL, NULL, 1, NULL, &info, NULL), NEARSYS_BAD_INPUT, "Y is missing");
}

void test_identify(void)
{
    recordings_with_inputs();
    more_channels_than_samples();
    complex_samples();
    hidden_states();
}
