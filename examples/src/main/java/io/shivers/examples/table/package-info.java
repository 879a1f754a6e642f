/**
 * Reads the user's own files (plain lines, CSV, TSV, JSON Lines and Parquet), turns their cells
 * into sort keys, and writes them out sorted. {@link io.shivers.examples.table.Table} is the way
 * in.
 *
 * <p>Libraries do what they can: Jackson parses JSON, Commons IO finds byte-order marks, Hadoop
 * decompresses, and Spark reads Parquet. The code here finds a file's header and delimiter, decides
 * whether a column holds numbers, and stops at a doubt with the flag that settles it. {@code
 * CsvRecords} says why Spark's CSV parser is not used.
 */
@NullMarked
package io.shivers.examples.table;

import org.jspecify.annotations.NullMarked;
