package io.shivers.parity;

import java.io.Serializable;
import java.util.Arrays;
import java.util.zip.CRC32C;

/** What flows between RDD operators. It is immutable. */
final class Item implements Serializable {
  final long key;
  final long value;
  private final byte[] padding;

  /** Empty, or one big array for all the items of an input. */
  private final long[] shared;

  private Item(long key, long value, byte[] padding, long[] shared) {
    this.key = key;
    this.value = value;
    this.padding = padding;
    this.shared = shared;
  }

  /** Paddings of one size are equal, so it does not matter which of them {@link #plus} keeps. */
  static Item of(long key, long value, int size, long[] shared) {
    byte[] padding = new byte[size];
    Arrays.fill(padding, (byte) size);
    return new Item(key, value, padding, shared);
  }

  /** Records something that an operator found out, so that it reaches the pipeline's answer. */
  Item marked(long finding) {
    return new Item(key, Dice.mix(value, finding), padding, shared);
  }

  Item withKey(long newKey) {
    return new Item(newKey, Dice.mix(value, key), padding, shared);
  }

  /** Combines two items of one key. The order and grouping of calls do not affect the result. */
  Item plus(Item other) {
    return new Item(
        key,
        value + other.value,
        padding.length >= other.padding.length ? padding : other.padding,
        shared.length >= other.shared.length ? shared : other.shared);
  }

  long checksum() {
    CRC32C crc = new CRC32C();
    crc.update(padding);
    return Dice.mix(Dice.mix(key, value), crc.getValue() + shared.length);
  }
}
