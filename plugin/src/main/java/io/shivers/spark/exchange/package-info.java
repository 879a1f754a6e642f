/**
 * SQL's exchange: samples range bounds, and gives each row its partition. The shuffle manager then
 * writes and reads the rows. Start at {@code ExchangeDependencies}.
 */
@NullMarked
package io.shivers.spark.exchange;

import org.jspecify.annotations.NullMarked;
