/**
 * The job that samples a range exchange's keys. Start at {@code RangeSampler}.
 *
 * <p>Any bounds give a right answer, so nothing here can change a result. A sample must only keep
 * the partitions even, and never evaluate an expression that Spark would not.
 */
@NullMarked
package io.shivers.spark.exchange.sample;

import org.jspecify.annotations.NullMarked;
