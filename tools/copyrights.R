# Prints the authors and licences of the crates in a vendor folder.

#' The quoted values of one field in a manifest's package table
#'
#' @param manifest String: the text of a Cargo.toml as cargo normalizes it.
#' @param name String.
field <- function(manifest, name) {
  pattern <- paste0("\n", name, " = (\"[^\"]*\"|\\[[^]]*\\])")
  entry <- regmatches(manifest, regexpr(pattern, manifest))
  values <- unlist(regmatches(entry, gregexpr("\"[^\"]*\"", entry)))
  trimws(gsub("\"|<[^>]*>", "", values))
}

lines <- c(
  "The release tarball bundles these Rust crates in src/rust/vendor.tar.xz.",
  "Each belongs to its authors and is used under the licence named here."
)
crates <- list.files(commandArgs(TRUE), full.names = TRUE)
for (path in file.path(sort(crates, method = "radix"), "Cargo.toml")) {
  manifest <- paste(readLines(path, encoding = "UTF-8"), collapse = "\n")
  name <- field(manifest, "name")
  authors <- field(manifest, "authors")
  if (length(authors) == 0L) {
    authors <- paste("the", name, "developers")
  }
  lines <- c(
    lines, "", paste(name, field(manifest, "version")),
    paste("  Authors:", paste(authors, collapse = ", ")),
    paste("  Licence:", field(manifest, "license"))
  )
}
writeLines(lines, useBytes = TRUE)
