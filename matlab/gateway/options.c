/* Name-value pairs, or one struct, as the library's options. */
#include "gateway.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#define BAD NEARSYS_BAD_OPTION

/* The last three are the published codes' names for MaxTime, Tolerance and Weights. */
typedef enum {
    REGION, MARGIN, MAX_COND, METHOD, START, STARTS, SEED, THREADS, MAX_ITER, MAX_TIME, TOLERANCE,
    DISPLAY, PATTERN, NONNEGATIVE, RANK, FIX_E, WEIGHTS, NORM, TIMEMAX, DELTA, WEIGHT
} Option;

static const char *const option_names[] = {
    "Region", "Margin", "MaxCond", "Method", "Start", "Starts", "Seed", "Threads", "MaxIter",
    "MaxTime", "Tolerance", "Display", "Pattern", "Nonnegative", "Rank", "FixE", "Weights", "Norm",
    "timemax", "delta", "weight"};

/* The position of a word in a list, ignoring case; the length of the list if it is not there. */
static size_t position(const char *word, const char *const list[], size_t count)
{
    size_t k = 0;
    while (k < count && !same_word(word, list[k]))
        k++;
    return k;
}

/* The edit distance from any word to an option's name, ignoring case. */
static size_t edit_distance(const char *word, const char *name)
{
    size_t row[16], length = strlen(name);
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (; *word; word++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t changed = diagonal + (tolower((unsigned char)*word) != tolower(name[j - 1]));
            size_t shifted = 1 + (row[j] < row[j - 1] ? row[j] : row[j - 1]);
            diagonal = row[j];
            row[j] = changed < shifted ? changed : shifted;
        }
    }
    return row[length];
}

static Option find_option(const Call *call, const char *word)
{
    size_t count = call->published ? COUNT(option_names) : TIMEMAX;
    size_t found = position(word, option_names, count), nearest = 0;
    if (found < count)
        return (Option)found;
    for (size_t k = 1; k < count; k++)
        if (edit_distance(word, option_names[k]) < edit_distance(word, option_names[nearest]))
            nearest = k;
    fail(BAD, "unknown option '%.100s'; did you mean '%s'?", word, option_names[nearest]);
    return REGION;
}

static nearsys_piece to_piece(const mxArray *region, size_t index)
{
    static const char *const shapes[] = {"halfplane", "strip", "sector", "disk"};
    const char *word = to_text(mxGetField(region, index, "shape"),
                               "the shape of a piece of Region");
    size_t shape = position(word, shapes, COUNT(shapes));
    if (shape == COUNT(shapes))
        fail(BAD, "Region has no shape '%.100s'; choose from halfplane, strip, sector, disk", word);
    nearsys_piece piece = {NEARSYS_HALFPLANE + (int32_t)shape, 0, 0};
    const nearsys_matrix *numbers = to_matrix(mxGetField(region, index, "numbers"), word, BAD);
    bool one = piece.shape == NEARSYS_HALFPLANE;
    if (numbers->rows * numbers->cols != (one ? 1u : 2u))
        fail(BAD, "Region: '%s' takes %s", word, one ? "one number" : "two numbers");
    piece.a = numbers->data[0];
    piece.b = one ? 0 : numbers->data[1];
    return piece;
}

static void read_region(nearsys_options *options, const mxArray *value)
{
    static const nearsys_piece continuous = {NEARSYS_HALFPLANE, 0, 0};
    static const nearsys_piece discrete = {NEARSYS_DISK, 0, 1};
    if (mxIsStruct(value) && !mxIsEmpty(value)) {
        options->region_pieces = mxGetNumberOfElements(value);
        nearsys_piece *pieces = scratch(options->region_pieces * sizeof *pieces);
        for (size_t k = 0; k < options->region_pieces; k++)
            pieces[k] = to_piece(value, k);
        options->region = pieces;
        return;
    }
    const char *word = is_text(value) ? to_text(value, "Region") : "";
    if (!same_word(word, "continuous") && !same_word(word, "discrete"))
        fail(BAD, "Region must be 'continuous', 'discrete' or the result of nearsys.region");
    options->region = same_word(word, "discrete") ? &discrete : &continuous;
    options->region_pieces = 1;
}

static Display to_display(const mxArray *value)
{
    static const char *const levels[] = {"auto", "off", "iter"};
    size_t level = position(to_text(value, "Display"), levels, COUNT(levels));
    if (level == COUNT(levels))
        fail(BAD, "Display must be 'auto', 'off' or 'iter'");
    return (Display)level;
}

static void read_weights(nearsys_options *options, const mxArray *value, const char *name)
{
    const nearsys_matrix *weights = to_matrix(value, name, BAD);
    size_t count = weights->rows * weights->cols;
    if (count != 4 && count != 5)
        fail(BAD, "%s must have an entry for each of A, B, C, D and, if wanted, E", name);
    memcpy(options->weights, weights->data, count * sizeof(double));
}

static bool is_spectral(const mxArray *value)
{
    bool named = is_text(value);
    if (named ? !same_word(to_text(value, "Norm"), "fro") : to_number(value, "Norm") != 2)
        fail(BAD, "Norm must be 'fro' or 2");
    return !named;
}

/* Negative values are refused here, since the library would take -1 for NEARSYS_AUTO. */
static double to_amount(const mxArray *value, const char *name)
{
    double number = to_number(value, name);
    if (number < 0)
        fail(BAD, "%s must not be negative", name);
    return number;
}

/* The published codes take a fraction as well. */
static int64_t to_limit(const Call *call, const mxArray *value, const char *name)
{
    if (call->published)
        value = mxCreateDoubleScalar(floor(to_number(value, name)));
    return to_count(value, name);
}

static void read_option(Call *call, const char *word, const mxArray *value)
{
    Option option = find_option(call, word);
    const char *name = call->published ? word : option_names[option];
    nearsys_options *options = &call->options;
    if (absent(value))
        return;
    switch (option) {
    case REGION: read_region(options, value); break;
    case MARGIN: options->margin = to_amount(value, name); break;
    case MAX_COND: options->max_cond = to_amount(value, name); break;
    case METHOD: options->method = to_text(value, name); break;
    case START: read_start(call, value); break;
    case STARTS: options->starts = to_count(value, name); break;
    case SEED: options->seed = (uint64_t)to_count(value, name); break;
    case THREADS: options->threads = to_count(value, name); break;
    case MAX_ITER: options->max_iter = to_limit(call, value, name); break;
    case MAX_TIME:
    case TIMEMAX: options->max_time = to_amount(value, name); break;
    case TOLERANCE:
    case DELTA: options->tolerance = to_amount(value, name); break;
    case DISPLAY: call->watch.display = to_display(value); break;
    case PATTERN: options->pattern = to_matrix(value, name, BAD); break;
    case NONNEGATIVE: options->nonnegative = to_flag(value, name); break;
    case RANK: options->rank = to_count(value, name); break;
    case FIX_E: options->fix_e = to_flag(value, name); break;
    case WEIGHTS:
    case WEIGHT: read_weights(options, value, name); break;
    case NORM: options->spectral_norm = is_spectral(value); break;
    }
}

/* Reads a cell array of name-value pairs and structs. A later value replaces an earlier one. */
void read_options(Call *call, const mxArray *list)
{
    nearsys_options_init(&call->options, sizeof call->options);
    call->options.progress = watch_progress;
    call->options.user = call;
    size_t count = mxGetNumberOfElements(list);
    for (size_t k = 0; k < count; k++) {
        const mxArray *item = mxGetCell(list, k);
        if (is_text(item)) {
            const char *word = to_text(item, "an option's name");
            if (++k == count)
                fail(BAD, "option '%s' has no value", option_names[find_option(call, word)]);
            read_option(call, word, mxGetCell(list, k));
        } else if (item && mxIsStruct(item) && mxGetNumberOfElements(item) == 1) {
            for (int field = 0; field < mxGetNumberOfFields(item); field++)
                read_option(call, mxGetFieldNameByNumber(item, field),
                            mxGetFieldByNumber(item, 0, field));
        } else if (!absent(item)) {
            fail(BAD, "options must be name-value pairs or one struct, but a %.0f-by-%.0f %s "
                      "stands where a name should",
                 (double)mxGetM(item), (double)mxGetN(item), mxGetClassName(item));
        }
    }
}
