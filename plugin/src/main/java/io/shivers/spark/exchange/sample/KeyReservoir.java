package io.shivers.spark.exchange.sample;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/**
 * A uniform sample of the keys of one partition's rows. It draws how many rows to skip (Li's
 * Algorithm L), so a row that is not sampled costs one comparison, and its key is never computed.
 */
final class KeyReservoir {
  /**
   * The keys that were sampled from a number of rows. A task returns it as bytes, because results
   * go through the application's serializer, and Kryo may refuse a class that is not registered.
   */
  record Sample(long rows, List<UnsafeRow> keys) {
    byte[] toBytes() {
      int length =
          keys.stream()
              .mapToInt(key -> Integer.BYTES + key.getSizeInBytes())
              .reduce(Long.BYTES, Math::addExact);
      ByteBuffer bytes = ByteBuffer.allocate(length).putLong(rows);
      keys.forEach(key -> bytes.putInt(key.getSizeInBytes()).put(key.getBytes()));
      return bytes.array();
    }

    static Sample fromBytes(byte[] result, int fields) {
      ByteBuffer bytes = ByteBuffer.wrap(result);
      long rows = bytes.getLong();
      List<UnsafeRow> keys = new ArrayList<>();
      while (bytes.hasRemaining()) {
        byte[] data = new byte[bytes.getInt()];
        bytes.get(data);
        UnsafeRow key = new UnsafeRow(fields);
        key.pointTo(data, data.length);
        keys.add(key);
      }
      return new Sample(rows, keys);
    }
  }

  private final long maxBytes;
  private final Function<InternalRow, UnsafeRow> toKey;
  private final SplittableRandom random;
  private final List<UnsafeRow> keys = new ArrayList<>();

  private int size;
  private long bytes;
  private long rows;

  /** The number of the next row to sample. */
  private long next;

  /** The chance that a further row belongs in the sample. */
  private double chance = 1;

  /** The sample has {@code size} keys, or as many as fit in {@code maxBytes}. */
  KeyReservoir(int size, long maxBytes, Function<InternalRow, UnsafeRow> toKey, long seed) {
    this.size = size;
    this.maxBytes = maxBytes;
    this.toKey = toKey;
    this.random = new SplittableRandom(seed);
  }

  /** Offers a row that stands for {@code weight} rows. */
  void add(InternalRow row, int weight) {
    rows += weight;
    if (next < rows) {
      UnsafeRow key = toKey.apply(row).copy();
      while (next < rows) {
        take(key);
      }
    }
  }

  long rowsPerKey() {
    return rows / size;
  }

  /** A single key that is too large is returned by some tasks only, and weighs more for it. */
  Sample sample() {
    if (bytes <= maxBytes) {
      return new Sample(rows, keys);
    }
    double share = (double) maxBytes / (double) bytes;
    return random.nextDouble() < share
        ? new Sample((long) ((double) rows / share), keys)
        : new Sample(0, List.of());
  }

  private void take(UnsafeRow key) {
    if (keys.size() == size) {
      dropAnyKey();
    }
    keys.add(key);
    bytes += Integer.BYTES + key.getSizeInBytes();
    next++;
    if (keys.size() == size || bytes > maxBytes) {
      lowerChance();
      while (bytes > maxBytes && size > 1) {
        dropAnyKey();
        lowerChance();
      }
      next += (long) (logOfUniform() / Math.log1p(-chance));
    }
  }

  /** Counts the reservoir as full with the keys that it has. */
  private void lowerChance() {
    size = keys.size();
    chance *= Math.exp(logOfUniform() / size);
  }

  private void dropAnyKey() {
    Collections.swap(keys, random.nextInt(keys.size()), keys.size() - 1);
    bytes -= Integer.BYTES + keys.remove(keys.size() - 1).getSizeInBytes();
  }

  private double logOfUniform() {
    return Math.log(1 - random.nextDouble());
  }
}
