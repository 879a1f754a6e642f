package io.shivers.parity;

import java.io.Serializable;

/**
 * A value that must be used before the next one is read, since {@link Serialization.ReusesObject}
 * overwrites it. Stock Spark tolerates that only in a combine without map-side combining.
 */
final class Amount implements Serializable {
  long value;

  Amount(long value) {
    this.value = value;
  }
}
