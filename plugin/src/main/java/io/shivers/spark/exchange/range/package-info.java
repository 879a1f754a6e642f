/**
 * Samples the bounds of a range exchange, and finds each row's range. Start at {@code
 * RangeSampler}.
 */
@NullMarked
package io.shivers.spark.exchange.range;

import org.jspecify.annotations.NullMarked;
