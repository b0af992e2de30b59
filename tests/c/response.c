#include "harness.h"

static nearsys_model blank(void)
{
    nearsys_model model;
    nearsys_model_init(&model, sizeof model);
    return model;
}

static nearsys_options scattering(void)
{
    nearsys_options options;
    nearsys_options_init(&options, sizeof options);
    options.passivity = "scattering";
    return options;
}

/* 2/(s + 1) has a gain of 2 at zero, and its residue must come down to 1. */
static void poles_and_residues(void)
{
    const double pole = -1, residue = 2, zero = 0, one = 1;
    nearsys_complex poles = {MATRIX(&pole, 1, 1), NULL}, residues = {MATRIX(&residue, 1, 1), NULL};
    nearsys_options options = scattering();
    nearsys_model model = blank();
    nearsys_details *details;
    model.poles = &poles;
    model.residues = &residues;
    model.d = MATRIX(&zero, 1, 1);
    CHECK(!nearsys_check_model(&model, &options, &info, &details) && !info.verified);
    CHECK(number(details, "stable") == 1 && number(details, "positiveReal") == 0);
    nearsys_details_free(details);

    options.objective = "h2";
    CHECK(!nearsys_passive_model(&model, &options, &info, &details) && info.verified);
    CHECK(number(details, "poles") == -1 && number(details, "residues_imag") == 0);
    CHECK(number(details, "residues") <= 1 && number(details, "residues") > 0.999);
    CHECK(number(details, "lowerBound") <= sqrt(0.5) && sqrt(0.5) <= info.distance);
    CHECK(number(details, "Q") > 0 && !strcmp(info.method, "cutting"));
    nearsys_details_free(details);

    poles.imag = MATRIX(&one, 1, 1);
    REFUSED(nearsys_passive_model(&model, &options, &info, NULL), NEARSYS_BAD_INPUT, "conjugate");
    model.a = model.d;
    REFUSED(nearsys_passive_model(&model, &options, &info, NULL), NEARSYS_BAD_INPUT, "just one");
    REFUSED(nearsys_check_model(NULL, NULL, &info, NULL), NEARSYS_BAD_INPUT, "missing");
}

/* The filter 1 + 1/z has a gain of 2 at zero. */
static void sampled_transfer_function(void)
{
    const double above[] = {1, 1}, below[] = {1, 0};
    nearsys_options options = scattering();
    nearsys_model model = blank();
    nearsys_details *details;
    model.numerators = MATRIX(above, 1, 2);
    model.denominators = MATRIX(below, 1, 2);
    model.sample_time = 0.1;
    CHECK(!nearsys_passive_model(&model, &options, &info, &details));
    const nearsys_matrix *found = nearsys_details_find(details, "numerators");
    CHECK(found && fabs(found->data[0]) + fabs(found->data[found->ld]) <= 1);
    CHECK(number(details, "denominators") == 1 && number(details, "numerators") > 0.4);
    nearsys_details_free(details);
}

static void complex_matrix(void)
{
    const double real = -1, imag = -2;
    nearsys_complex a = {MATRIX(&real, 1, 1), MATRIX(&imag, 1, 1)};
    nearsys_details *details;
    CHECK(!nearsys_check_complex(NULL, &a, NULL, &info, &details) && info.verified);
    CHECK(fabs(number(details, "worst_imag") + 2) < 1e-12);
    nearsys_details_free(details);
}

void test_response(void)
{
    poles_and_residues();
    sampled_transfer_function();
    complex_matrix();
}
