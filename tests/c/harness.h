/* What the C tests share. */
#include <nearsys.h>

#include <math.h>
#include <string.h>

/* Counts one check, and prints it if it fails. For the main thread only. */
#define CHECK(condition) record((condition), #condition, __FILE__, __LINE__)
void record(int passed, const char *condition, const char *file, int line);

/* The call fails with this code, and with this word in its message. */
#define REFUSED(call, code, word) CHECK((call) == (code) && strstr(info.message, (word)) != NULL)

#define MATRIX(data, rows, cols) (&(nearsys_matrix){(data), (rows), (cols), (rows)})
#define OUTPUT(data, rows, cols) (&(nearsys_output){(data), (rows), (cols), (rows)})

/* The record of the main thread's last call. */
extern nearsys_info info;

/* [1 2; 3 4], which has the eigenvalue 5.37. */
extern const double unstable[4];

/* Options that keep a solve short, also under Valgrind. */
nearsys_options brief(void);

/* The criteria of Routh and of Jury for a 2-by-2 matrix. */
int is_hurwitz(const double *x);
int is_schur(const double *x);

/* The first entry of a detail; NaN if there is none. */
double number(const nearsys_details *details, const char *name);

void test_arguments(void);
void test_options(void);
void test_problems(void);
void test_published(void);
void test_response(void);
void test_models(void);
void test_identify(void);
void test_radius(void);
void test_threads(void);
