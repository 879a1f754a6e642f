package io.shivers.examples.table;

/** How a delimited file writes a quote inside a quoted cell. */
enum Quoting {
  /** As RFC 4180 and spreadsheets do. */
  DOUBLED,
  /** As Spark does by default. */
  BACKSLASH,
  /** No cell is quoted. */
  NONE
}
