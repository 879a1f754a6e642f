/** Gives a reduce task the rows that Spark's fetcher brings. Start at {@code ExchangeReader}. */
@NullMarked
package io.shivers.spark.exchange.read;

import org.jspecify.annotations.NullMarked;
