package io.shivers.examples.bench.job;

import java.io.Serializable;
import java.util.Arrays;
import java.util.Comparator;

/**
 * TeraSort's order, as a user's own comparator, which the plugin must guess from the first keys.
 */
record UnsignedBytes() implements Comparator<byte[]>, Serializable {
  @Override
  public int compare(byte[] left, byte[] right) {
    return Arrays.compareUnsigned(left, right);
  }
}
