package io.shivers.external.buffer;

import io.shivers.annotation.Internal;

/** Which of Spark's settings decides whether a spill is compressed. */
@Internal
public enum SpillCompression {
  /** {@code spark.shuffle.spill.compress}. */
  AS_SPILLS,
  /** {@code spark.shuffle.compress}, as for the spills of Spark's own shuffle writer. */
  AS_MAP_OUTPUT,
  /** Neither, since the records are compressed already. */
  NONE
}
