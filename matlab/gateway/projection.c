/* The caller's function handle as the library's projection.
 *
 * The projection runs with Rust on the stack, so it raises nothing: it notes what went wrong, and
 * finish_projecting raises that later. The host would keep every array until the solve ends, so
 * each is destroyed here.
 */
#include "gateway.h"

#include <string.h>

/* The host's function(arguments); NULL if the host raised something. */
static mxArray *evaluate(Projection *projection, const char *function, int count,
                         mxArray *arguments[])
{
    mxArray *result = NULL;
    if (call_shielded(function, count, arguments, &result))
        return result;
    projection->outcome = PROJECTION_RAISED;
    return NULL;
}

/* The host's function(value), in place of the value, which may be NULL. */
static mxArray *convert(Projection *projection, const char *function, mxArray *value)
{
    if (!value)
        return NULL;
    mxArray *converted = evaluate(projection, function, 1, &value);
    mxDestroyArray(value);
    return converted;
}

static bool has_shape(const mxArray *value, size_t rows, size_t cols)
{
    return holds_numbers(value) && mxGetNumberOfDimensions(value) == 2 && mxGetM(value) == rows &&
           mxGetN(value) == cols;
}

/* Whether a full, complex array of doubles has no imaginary part but zeros. */
static bool is_real_valued(Projection *projection, mxArray *value)
{
    mxArray *imaginary = evaluate(projection, "imag", 1, &value);
    if (!imaginary)
        return false;
    const double *entries = mxGetData(imaginary);
    bool zero = true;
    for (size_t k = 0; k < mxGetNumberOfElements(imaginary); k++)
        zero = zero && entries[k] == 0;
    destroy_result(imaginary);
    return zero;
}

/* Keeps a result that cannot be used, unless the host raised something first. */
static mxArray *reject(Projection *projection, mxArray *result)
{
    if (projection->outcome == PROJECTION_OK) {
        projection->outcome = PROJECTION_REJECTED;
        projection->rejected = result;
    }
    return NULL;
}

/* The handle's result as full, real doubles of the given shape; NULL if it is not that. */
static mxArray *to_block(Projection *projection, mxArray *result, size_t rows, size_t cols)
{
    if (!has_shape(result, rows, cols))
        return reject(projection, result);
    if (!mxIsDouble(result))
        result = convert(projection, "double", result);
    result = convert(projection, "full", result);
    if (!result || !mxIsComplex(result))
        return result;
    if (!is_real_valued(projection, result))
        return reject(projection, result);
    return convert(projection, "real", result);
}

static int project(Projection *projection, double *block, size_t rows, size_t cols)
{
    if (projection->outcome != PROJECTION_OK)
        return 1;
    size_t bytes = rows * cols * sizeof(double);
    mxArray *given = mxCreateDoubleMatrix(rows, cols, mxREAL);
    mxArray *arguments[] = {(mxArray *)projection->handle, given};
    memcpy(mxGetData(given), block, bytes);
    mxArray *result = to_block(projection, evaluate(projection, "feval", 2, arguments), rows, cols);
    if (!result)
        return 1;
    memcpy(block, mxGetData(result), bytes);
    /* Only now, since Octave may let the result borrow the data of the argument. */
    mxDestroyArray(given);
    destroy_result(result);
    return 0;
}

int project_real(double *block, size_t order, void *call)
{
    return project(&((Call *)call)->projection, block, order, order);
}

/* A complex scalar travels as [real, imag]. */
int project_complex(double *block, size_t order, void *call)
{
    return project(&((Call *)call)->projection, block, order, 2);
}

/* Raises whatever went wrong in the projection. Call it once the library has returned. */
void finish_projecting(Call *call)
{
    if (call->projection.outcome == PROJECTION_OK)
        return;
    nearsys_details_free(call->details);
    if (call->projection.outcome == PROJECTION_RAISED)
        raise_shielded();
    to_matrix(call->projection.rejected, "the result of fun", NEARSYS_BAD_INPUT);
    fail(NEARSYS_BAD_INPUT, "fun must return a block of the size that it was given");
}
