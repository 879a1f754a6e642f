package io.shivers.spark.shuffle;

import org.apache.spark.Partitioner;

/** Sends some integer keys to the partition after the last. */
final class OffByOnePartitioner extends Partitioner {
  private static final long serialVersionUID = 1L;

  private final int partitions;

  OffByOnePartitioner(int partitions) {
    this.partitions = partitions;
  }

  @Override
  public int numPartitions() {
    return partitions;
  }

  @Override
  public int getPartition(Object key) {
    return (Integer) key % (partitions + 1);
  }
}
