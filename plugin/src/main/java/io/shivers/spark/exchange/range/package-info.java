/** Finds each row's range among the bounds. Start at {@code RangeBatchPartitioner}. */
@NullMarked
package io.shivers.spark.exchange.range;

import org.jspecify.annotations.NullMarked;
