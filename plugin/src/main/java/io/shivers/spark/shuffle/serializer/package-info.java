/**
 * Faster replacements for Kryo's streams and for SQL's row serializer, which write the same bytes.
 * Nothing here sorts.
 */
@NullMarked
package io.shivers.spark.shuffle.serializer;

import org.jspecify.annotations.NullMarked;
