package io.shivers.external.merge;

import io.shivers.HotLoop;
import io.shivers.external.buffer.BatchSource;
import io.shivers.policy.MergePolicies;
import io.shivers.policy.MergeTree;
import io.shivers.sort.key.KeyEncoder;
import io.shivers.sort.key.KeyPacker;
import io.shivers.sort.key.KeyPosition;
import io.shivers.sort.key.KeyStatistics;
import io.shivers.sort.run.SortStats;
import java.io.IOException;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** {@link LoserTree} on records that are bare keys, so that the tree is most of the time. */
public class LoserTreeBenchmark extends HotLoop {
  private static final int ADDRESS_BITS = 20;
  private static final int RECORDS = 1 << ADDRESS_BITS;

  @Param({"2", "8", "64"})
  int runs;

  /** Whether the runs interleave at random, or follow one another. */
  @Param({"true", "false"})
  boolean overlap;

  private long[] keys;
  private MergeTree tree;
  private KeyEncoder encoder;

  @Setup
  public void generate() {
    keys = new SplittableRandom(0).longs(RECORDS, 0, 1L << 40).toArray();
    int sorted = overlap ? RECORDS / runs : RECORDS;
    for (int from = 0; from < RECORDS; from += sorted) {
      Arrays.sort(keys, from, from + sorted);
    }
    long[] lengths = LongStream.generate(() -> RECORDS / runs).limit(runs).toArray();
    tree = MergePolicies.named("kappa-stack").plan(lengths).tree();

    long[] addresses = LongStream.range(0, RECORDS).toArray();
    KeyPacker packer =
        new KeyPacker(new LongKeys(keys), addresses, ADDRESS_BITS, new KeyEncoder.Workspace());
    KeyStatistics statistics = packer.sample(0, RECORDS, KeyPosition.START);
    packer.pack(0, RECORDS, statistics);
    encoder = statistics.encoder(LoserTree.WORD_BITS);
  }

  @Benchmark
  @OperationsPerInvocation(RECORDS)
  public long merge() throws IOException {
    BatchSource<LongKeys> merged =
        LoserTree.of(
            tree,
            node -> node.isLeaf() ? run(node.run()) : null,
            LongKeys::new,
            encoder,
            new SortStats());
    LongKeys batch = new LongKeys();
    long records = 0;
    while (merged.read(batch)) {
      records += batch.size();
    }
    return records;
  }

  private BatchSource<LongKeys> run(int index) {
    int length = RECORDS / runs;
    return new BatchSource<>() {
      private int done;

      @Override
      public boolean read(LongKeys batch) {
        batch.fill(keys, index * length + done, Math.min(LongKeys.MAX_RECORDS, length - done));
        done += batch.size();
        return batch.size() > 0;
      }
    };
  }
}
