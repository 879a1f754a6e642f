package io.shivers.examples.bench.job;

import java.io.Serializable;
import java.util.Arrays;
import java.util.Comparator;

/** TeraSort's order. It stands for a user's own comparator: the plugin cannot know what it does. */
record UnsignedBytes() implements Comparator<byte[]>, Serializable {
  @Override
  public int compare(byte[] left, byte[] right) {
    return Arrays.compareUnsigned(left, right);
  }
}
