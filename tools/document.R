# Writes NAMESPACE and man/ from the roxygen comments. It compiles nothing.
load_sources <- function(path) {
  env <- new.env(parent = globalenv())
  methods::setPackageName("permexact", env)
  for (file in list.files(file.path(path, c("R", "data")), full.names = TRUE)) {
    sys.source(file, env)
  }
  env
}
roxygen2::roxygenise(load_code = load_sources)
