/**
 * Reads the user's own files (plain lines, CSV, TSV, JSON Lines and Parquet), turns their cells
 * into sort keys, and writes them out sorted. {@link io.shivers.examples.table.Table} is the way
 * in.
 */
@NullMarked
package io.shivers.examples.table;

import org.jspecify.annotations.NullMarked;
