#include "harness.h"

/* 0.01/(s - 2) + 1/(s + 3), whose first pole is mirrored with its residue. */
static void stable_model(void)
{
    const double a[4] = {2, 0, 0, -3}, b[2] = {0.01, 1}, c[2] = {1, 1}, d = 0, w = 0;
    nearsys_options options = brief();
    nearsys_details *details;
    nearsys_model model;
    nearsys_model_init(&model, sizeof model);
    model.a = MATRIX(a, 2, 2);
    model.b = MATRIX(b, 2, 1);
    model.c = MATRIX(c, 1, 2);
    model.d = MATRIX(&d, 1, 1);
    CHECK(!nearsys_response(&model, MATRIX(&w, 1, 1), &info, &details));
    CHECK(fabs(number(details, "G") - (1.0 / 3 - 0.005)) < 1e-15);
    nearsys_details_free(details);

    options.starts = NEARSYS_AUTO;
    options.objective = "modes";
    CHECK(!nearsys_stable_model(&model, &options, &info, &details) && info.verified);
    CHECK(fabs(number(details, "A") + 2) < 1e-12 && number(details, "B") == b[0]);
    CHECK(fabs(number(details, "responseChange") - 0.01) < 1e-9);
    const nearsys_stage *stage = nearsys_details_stage(details, 1);
    CHECK(stage && !strcmp(stage->name, "modes") && stage->distance == info.distance);
    nearsys_details_free(details);

    options.symmetric = 1;
    REFUSED(nearsys_stable_model(&model, &options, &info, NULL), NEARSYS_BAD_OPTION, "'modes'");
    CHECK(!strcmp(info.option, "Symmetric"));
    REFUSED(nearsys_stable_model(NULL, NULL, &info, NULL), NEARSYS_BAD_INPUT, "missing");
}

/* Samples of 1.02/(s + 1), from a fit to a circuit. */
static void samples_to_circuit(void)
{
    enum { COUNT = 12 };
    double w[COUNT], real[COUNT], imag[COUNT];
    for (int k = 0; k < COUNT; k++) {
        w[k] = 0.5 * k;
        real[k] = 1.02 / (1 + w[k] * w[k]);
        imag[k] = -w[k] * real[k];
    }
    const nearsys_matrix *frequencies = MATRIX(w, COUNT, 1);
    nearsys_complex g = {MATRIX(real, 1, COUNT), MATRIX(imag, 1, COUNT)};
    nearsys_details *fit, *circuit;
    CHECK(!nearsys_rational(frequencies, &g, NULL, &info, &fit) && number(fit, "order") == 1);
    CHECK(fabs(number(fit, "residues") - 1.02) < 1e-9 && !nearsys_details_text(fit, "type"));
    nearsys_details_free(fit);

    nearsys_options options;
    nearsys_options_init(&options, sizeof options);
    options.passivity = "scattering";
    CHECK(!nearsys_check_samples(frequencies, &g, &options, &info, NULL) && !info.verified);
    CHECK(!nearsys_rational(frequencies, &g, &options, &info, &fit) && info.distance < 0.02);

    nearsys_complex poles = {nearsys_details_find(fit, "poles"), nearsys_details_find(fit, "poles_imag")};
    nearsys_complex residues = {nearsys_details_find(fit, "residues"), nearsys_details_find(fit, "residues_imag")};
    nearsys_model model;
    nearsys_model_init(&model, sizeof model);
    model.poles = &poles;
    model.residues = &residues;
    model.d = nearsys_details_find(fit, "D");
    CHECK(!nearsys_check_model(&model, &options, &info, NULL) && info.verified);
    options.name = "dut";
    CHECK(!nearsys_netlist(&model, &options, &info, &circuit));
    CHECK(strstr(nearsys_details_text(circuit, "netlist"), ".subckt dut p1 ref") != NULL);
    nearsys_details_free(circuit);
    nearsys_details_free(fit);
    REFUSED(nearsys_rational(frequencies, NULL, NULL, &info, NULL), NEARSYS_BAD_INPUT, "G");
}

void test_models(void)
{
    stable_model();
    samples_to_circuit();
}
