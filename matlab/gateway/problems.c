/* The commands for a nearest matrix, pair or gain. Results are read from the details. */
#include "gateway.h"

static bool has_imaginary_part(const nearsys_complex *matrix)
{
    for (size_t k = 0; matrix->imag && k < matrix->imag->rows * matrix->imag->cols; k++)
        if (matrix->imag->data[k] != 0)
            return true;
    return false;
}

static nearsys_error stable(Call *call)
{
    nearsys_complex a = to_complex(call->arguments[0], "A");
    if (has_imaginary_part(&a))
        return nearsys_stable_complex(&a, &call->options, NULL, NULL, RECORD(call));
    return nearsys_stable(a.real, &call->options, NULL, RECORD(call));
}

static nearsys_error stablepoly(Call *call)
{
    nearsys_matrix row = *matrix_at(call, 0, "p");
    if (row.cols == 1)
        row = (nearsys_matrix){row.data, 1, row.rows, 1};
    return nearsys_stablepoly(&row, &call->options, NULL, RECORD(call));
}

static nearsys_error stablepair(Call *call)
{
    const nearsys_matrix *e = matrix_at(call, 0, "E"), *a = matrix_at(call, 1, "A");
    return nearsys_stablepair(e, a, &call->options, NULL, NULL, RECORD(call));
}

static nearsys_error feedback(Call *call)
{
    const nearsys_matrix *a = matrix_at(call, 0, "A"), *b = matrix_at(call, 1, "B");
    return nearsys_feedback(a, b, optional_at(call, 2, "C"), &call->options, NULL, RECORD(call));
}

static nearsys_error feedback_plant(Call *call)
{
    const nearsys_matrix *a = matrix_at(call, 0, "A"), *b = matrix_at(call, 1, "B");
    const nearsys_matrix *c = matrix_at(call, 2, "C"), *d = matrix_at(call, 3, "D");
    return nearsys_feedback_plant(a, b, c, d, optional_at(call, 4, "E"), &call->options, NULL,
                                  RECORD(call));
}

static nearsys_error feedback_model(Call *call)
{
    nearsys_model model = to_model(call->arguments[0]);
    return nearsys_feedback_model(&model, &call->options, RECORD(call));
}

static nearsys_error procrustes(Call *call)
{
    const nearsys_matrix *a = matrix_at(call, 0, "A"), *b = matrix_at(call, 1, "B");
    return nearsys_procrustes(a, b, &call->options, NULL, RECORD(call));
}

static nearsys_error check_region(Call *call)
{
    return nearsys_check_region(call->options.region, call->options.region_pieces, &call->info);
}

const Command problem_commands[] = {
    {"stable", stable, 1, "X", "S"},
    {"stablepair", stablepair, 2, "A", "ST"},
    {"stablepoly", stablepoly, 1, "q", "S"},
    {"feedback", feedback, 3, "K", "S"},
    {"feedback_plant", feedback_plant, 5, "K", "S"},
    {"feedback_model", feedback_model, 1, "K", "S"},
    {"procrustes", procrustes, 2, "X", ""},
    {"check_region", check_region, 0, "X", ""},
    {NULL, NULL, 0, NULL, NULL},
};
