/** The compact format in which SQL's exchange sends rows. {@code BlockFormat} describes it. */
@NullMarked
package io.shivers.spark.shuffle.block;

import org.jspecify.annotations.NullMarked;
