/**
 * The bytes in which SQL's exchange sends rows. {@code BlockFormat} describes and writes them, and
 * {@code BlockInput} reads them.
 */
@NullMarked
package io.shivers.spark.exchange.format;

import org.jspecify.annotations.NullMarked;
