package io.shivers.spark.shuffle.entry;

/**
 * Packs a partition, and as much of a key's hash as fits below it, into an int. In the unsigned
 * order of tags, partitions are contiguous and equal keys are close. A tag goes into spills with
 * its record, since a key's hash code need not survive serialization.
 *
 * <p>Small hashes keep their order, as in Spark's spills. Spills of ascending integer keys then do
 * not interleave, so neighbouring records still share their objects in the map output.
 */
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
    int folded = hash + (overflow * SPREADER >>> partitionBits);
    return (int) ((long) partition << hashBits) | (folded & -1 >>> partitionBits);
  }

  public int partition(int tag) {
    return (int) (Integer.toUnsignedLong(tag) << partitionBits >>> Integer.SIZE);
  }
}
