/** A faster replacement for Kryo's streams, which writes the same bytes. Nothing here sorts. */
@NullMarked
package io.shivers.spark.shuffle.serializer;

import org.jspecify.annotations.NullMarked;
