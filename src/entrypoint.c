/* R looks for R_init_<package>; extendr registers the routines from Rust. */
#include <R_ext/Rdynload.h>

void R_init_permexact_extendr(DllInfo *dll);
void register_extendr_panic_hook(void);

void R_init_permexact(DllInfo *dll) {
  /* Keeps Rust from printing a panic; the bindings turn it into an R error. */
  register_extendr_panic_hook();
  R_init_permexact_extendr(dll);
}
