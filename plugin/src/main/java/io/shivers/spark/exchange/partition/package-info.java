/**
 * Gives the rows of a map task their partitions. A new kind of partitioning implements {@code
 * BatchPartitioner}, and is chosen in {@code ExchangePlanner}.
 */
@NullMarked
package io.shivers.spark.exchange.partition;

import org.jspecify.annotations.NullMarked;
