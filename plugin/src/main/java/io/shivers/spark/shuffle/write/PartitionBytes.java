/** Takes the bytes of a map task's partitions. */
@Internal
public interface PartitionBytes {
  /** Appends bytes to a partition. */
  void write(int partition, byte[] bytes, int from, int length) throws IOException;
}
