package io.shivers.spark.shuffle.entry;

import io.shivers.annotation.Internal;

/**
 * Packs a partition id, and as much of a key's hash as fits below it, into an int: see {@link
 * Entry#tag}. Sorting tags as unsigned numbers groups entries by partition, and brings equal keys
 * together. The tag is spilled with its record, because a key's hash code may change when it is
 * deserialized.
 *
 * <p>Small hashes keep their order, as in Spark's spills. Spills of ascending integer keys then do
 * not interleave in the merge, so records that share objects stay next to each other in the map
 * output.
 */
@Internal
public final class EntryTags {
  /** 2^32 divided by the golden ratio, which spreads every bit of a hash into the top ones. */
  private static final int SPREADER = 0x9E3779B9;

  private final int partitionBits;

  public EntryTags(int partitions) {
    this.partitionBits = Integer.SIZE - Integer.numberOfLeadingZeros(Math.max(0, partitions - 1));
  }

  int of(int partition, int hash) {
    int hashBits = Integer.SIZE - partitionBits;
    int overflow = (int) (Integer.toUnsignedLong(hash) >>> hashBits);
    int folded = hash + ((overflow * SPREADER) >>> partitionBits);
    return (int) ((long) partition << hashBits) | (folded & (-1 >>> partitionBits));
  }

  public int partition(int tag) {
    return (int) (Integer.toUnsignedLong(tag) << partitionBits >>> Integer.SIZE);
  }
}
