package io.shivers.spark.exchange.range;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.vectorized.ColumnarBatch;
import scala.collection.Iterator;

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

  private final int size;
  private final Function<InternalRow, UnsafeRow> toKey;
  private final SplittableRandom random;
  private final List<UnsafeRow> keys = new ArrayList<>();

  private long rows;

  /** The number of the next row to sample. */
  private long next;

  /** The chance that a further row belongs in the sample. */
  private double chance = 1;

  KeyReservoir(int size, Function<InternalRow, UnsafeRow> toKey, long seed) {
    this.size = size;
    this.toKey = toKey;
    this.random = new SplittableRandom(seed);
  }

  Sample ofRows(Iterator<InternalRow> input) {
    while (input.hasNext()) {
      InternalRow row = input.next();
      if (rows++ == next) {
        take(row);
      }
    }
    return new Sample(rows, keys);
  }

  Sample ofBatches(Iterator<ColumnarBatch> input) {
    while (input.hasNext()) {
      ColumnarBatch batch = input.next();
      while (next < rows + batch.numRows()) {
        take(batch.getRow((int) (next - rows)));
      }
      rows += batch.numRows();
    }
    return new Sample(rows, keys);
  }

  private void take(InternalRow row) {
    UnsafeRow key = toKey.apply(row).copy();
    if (keys.size() < size) {
      keys.add(key);
    } else {
      keys.set(random.nextInt(size), key);
    }
    next++;
    if (keys.size() == size) {
      chance *= Math.exp(logOfUniform() / size);
      next += (long) (logOfUniform() / Math.log1p(-chance));
    }
  }

  private double logOfUniform() {
    return Math.log(1 - random.nextDouble());
  }
}
