/** Turns a map task's rows into shuffle blocks. Start at {@code ExchangeWriter}. */
@NullMarked
package io.shivers.spark.exchange.write;

import org.jspecify.annotations.NullMarked;
