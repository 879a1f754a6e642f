/**
 * Stores a group of SQL rows column by column, for an exchange or a spill. Start at {@code
 * ColumnFrames}. A new encoding of numbers goes into {@code LongColumnCodec}, and one of text into
 * {@code ColumnEncoder} and {@code ColumnDecoder}.
 */
@NullMarked
package io.shivers.spark.columnar;

import org.jspecify.annotations.NullMarked;
