package io.shivers.external.merge;

import io.shivers.annotation.Internal;
import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.RunHeads;
import io.shivers.policy.MergeTree;
import io.shivers.policy.StablePolicy;
import io.shivers.sort.key.KeyEncoder;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.run.IndexSearch;
import io.shivers.sort.run.SortStats;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A k-way merge by a loser tree. Stable: the earlier run wins a tie.
 *
 * <p>The tree has the shape of a policy's {@link MergeTree}, so it need not be balanced and is
 * stored as parent links. A record is compared once at each node above its run, so the comparisons
 * number at most the plan's merge cost. Each node holds the run that lost there. For four runs
 * whose current key words are 40, 25, 10 and 30:
 *
 * <pre>
 *                  winner = 2
 *                      |
 *                    node 0           run            0   1   2   3
 *                   /      \          headWords     40  25  10  30
 *              node 1      run 3      parentOfRun    2   2   1   0
 *             /      \
 *        node 2      run 2            node           0   1   2
 *       /      \                      parentOfNode  -1   0   1
 *    run 0    run 1                   losers         3   1   0
 * </pre>
 *
 * <p>After run 2's record is output, {@link #replay} compares its next one with the losers at nodes
 * 1 and 0.
 *
 * <p>Nodes compare key words, which here are normalized key prefixes without an address. The
 * records themselves are compared only when the words tie. When one run keeps winning, the merge
 * {@link #gallop gallops}, so runs that do not overlap cost a few comparisons for each batch.
 */
@Internal
public final class LoserTree<B extends RecordBatch<B>> implements BatchSource<B> {
  /** The bits in a key word here. This keeps every word below {@link #EXHAUSTED}. */
  public static final int WORD_BITS = 62;

  private static final long EXHAUSTED = Long.MAX_VALUE;
  private static final int NO_NODE = -1;

  /** The merge gallops after one run has won this many times in a row, which is rare by chance. */
  private static final int MIN_GALLOP = 8;

  private record Placement(MergeTree subtree, int parent) {}

  private final Cursor<B>[] cursors;
  private final KeyEncoder encoder;
  private final KeyEncoder.Workspace workspace = new KeyEncoder.Workspace();
  private final SortStats stats;
  private final boolean wordsAreExact;

  /** For each run, the key word of its current record. */
  private final long[] headWords;

  private final int[] parentOfRun;
  private final RunHeads<B> headRecords;

  /** For each node, its parent, or {@link #NO_NODE} for the root. */
  private final int[] parentOfNode;

  private final int[] losers;

  private int winner;
  private int streak;

  /** Returns a policy's tree for runs of these lengths, and counts their bound. */
  public static MergeTree plan(StablePolicy policy, long[] lengths, SortStats stats) {
    MergeTree tree = policy.plan(lengths).tree();
    for (long length : lengths) {
      stats.addToBound(length, tree.length());
    }
    return tree;
  }

  /**
   * Starts to merge the runs of {@code tree}.
   *
   * @param inputs returns the run that holds a subtree's records, or null if the subtree's two
   *     children are still to be merged
   */
  public static <B extends RecordBatch<B>> BatchSource<B> of(
      MergeTree tree,
      Function<MergeTree, @Nullable BatchSource<B>> inputs,
      Supplier<B> newBatch,
      KeyEncoder encoder,
      SortStats stats)
      throws IOException {
    List<Cursor<B>> cursors = new ArrayList<>();
    List<Integer> parentOfRun = new ArrayList<>();
    List<Integer> parentOfNode = new ArrayList<>();
    Deque<Placement> pending = new ArrayDeque<>(List.of(new Placement(tree, NO_NODE)));
    while (!pending.isEmpty()) {
      Placement next = pending.pop();
      BatchSource<B> input = inputs.apply(next.subtree());
      if (input != null) {
        cursors.add(new Cursor<>(input, newBatch.get()));
        parentOfRun.add(next.parent());
      } else {
        pending.push(new Placement(next.subtree().right(), parentOfNode.size()));
        pending.push(new Placement(next.subtree().left(), parentOfNode.size()));
        parentOfNode.add(next.parent());
      }
    }
    return cursors.size() == 1
        ? cursors.get(0).source
        : new LoserTree<>(cursors, toArray(parentOfRun), toArray(parentOfNode), encoder, stats);
  }

  private static int[] toArray(List<Integer> nodes) {
    return nodes.stream().mapToInt(node -> node).toArray();
  }

  @SuppressWarnings({"unchecked", "rawtypes"})
  private LoserTree(
      List<Cursor<B>> runs,
      int[] parentOfRun,
      int[] parentOfNode,
      KeyEncoder encoder,
      SortStats stats)
      throws IOException {
    this.cursors = runs.toArray(new Cursor[0]);
    this.encoder = encoder;
    this.stats = stats;
    this.headWords = new long[cursors.length];
    this.parentOfRun = parentOfRun;
    this.parentOfNode = parentOfNode;
    this.losers = new int[parentOfNode.length];
    this.wordsAreExact = encoder.isExactFor(cursors[0].batch.selectKeys());
    this.headRecords = cursors[0].batch.newHeads(cursors.length);
    Arrays.fill(losers, -1);
    for (int run = 0; run < cursors.length; run++) {
      refill(run);
      enter(run);
    }
  }

  /**
   * Builds the tree: moves a run's first record up, until it reaches a node that is still empty.
   */
  private void enter(int run) {
    int candidate = run;
    for (int node = parentOfRun[run]; node != NO_NODE; node = parentOfNode[node]) {
      int waiting = losers[node];
      if (waiting < 0) {
        losers[node] = candidate;
        return;
      }
      if (beats(waiting, cursors[waiting].position, candidate)) {
        losers[node] = candidate;
        candidate = waiting;
      }
    }
    winner = candidate;
  }

  @Override
  public boolean read(B batch) throws IOException {
    batch.clear();
    long matches = 0;
    while (headWords[winner] != EXHAUSTED && !batch.isFull()) {
      int run = winner;
      Cursor<B> cursor = cursors[run];
      batch.append(cursor.batch, cursor.position++);
      if (streak >= MIN_GALLOP) {
        gallop(run, batch);
      }
      if (cursor.position < cursor.size) {
        advance(run);
      } else {
        refill(run);
      }
      matches += replay(run);
      streak = winner == run ? streak + 1 : 0;
    }
    stats.addMergeCost(matches);
    return batch.size() > 0;
  }

  /**
   * Finds the new winner, by comparing the new record of {@code run} with each loser up to the
   * root. No branch depends on which side wins, since the CPU could not predict it. Returns the
   * number of comparisons.
   */
  private int replay(int run) {
    int matches = 0;
    int candidate = run;
    long word = headWords[run];
    for (int node = parentOfRun[run]; node != NO_NODE; node = parentOfNode[node]) {
      int rival = losers[node];
      long difference = headWords[rival] - word;
      long rivalWins = difference >> 63;
      if (difference == 0) {
        int order = meansEqualKeys(word) ? 0 : headRecords.compare(rival, candidate);
        rivalWins = breakTie(order, rival, candidate) >> 31;
      }
      int swap = (candidate ^ rival) & (int) rivalWins;
      losers[node] = rival ^ swap;
      candidate ^= swap;
      word += difference & rivalWins;
      matches++;
    }
    winner = candidate;
    return matches;
  }

  /**
   * Outputs the records in the current batch of {@code run} that precede the runner-up's current
   * record.
   */
  private void gallop(int run, B batch) {
    int best = losers[parentOfRun[run]];
    for (int node = parentOfNode[parentOfRun[run]]; node != NO_NODE; node = parentOfNode[node]) {
      int rival = losers[node];
      if (headWords[rival] != EXHAUSTED && beats(rival, cursors[rival].position, best)) {
        best = rival;
      }
    }
    int runnerUp = best;
    Cursor<B> cursor = cursors[run];
    int last = cursor.size - 1;
    int blockEnd =
        cursor.position > last || beats(run, last, runnerUp)
            ? cursor.size
            : IndexSearch.firstTrue(cursor.position, last, index -> !beats(run, index, runnerUp));
    while (cursor.position < blockEnd && !batch.isFull()) {
      batch.append(cursor.batch, cursor.position++);
    }
  }

  /**
   * Returns whether record {@code index} of {@code run} precedes the current record of {@code
   * other}.
   */
  private boolean beats(int run, int index, int other) {
    long word = cursors[run].words[index];
    if (word != headWords[other]) {
      return word < headWords[other];
    }
    Cursor<B> rival = cursors[other];
    int order =
        meansEqualKeys(word) ? 0 : cursors[run].batch.compare(index, rival.batch, rival.position);
    return breakTie(order, run, other) < 0;
  }

  /** Returns whether records that share this word need not be compared. */
  private boolean meansEqualKeys(long word) {
    return wordsAreExact || word == EXHAUSTED;
  }

  /** Breaks a tie between two runs' records in favour of the earlier run. */
  private static int breakTie(int order, int run, int other) {
    return order != 0 ? order : run - other;
  }

  private void refill(int run) throws IOException {
    Cursor<B> cursor = cursors[run];
    cursor.position = 0;
    cursor.size = cursor.source.read(cursor.batch) ? cursor.batch.size() : 0;
    if (cursor.size == 0) {
      cursor.words[0] = EXHAUSTED;
    } else if (!encoder.isConstant()) {
      SortKeys keys = cursor.batch.selectKeys();
      long[] words = encoder.encode(keys, cursor.size, workspace);
      System.arraycopy(words, 0, cursor.words, 0, cursor.size);
    }
    advance(run);
  }

  private void advance(int run) {
    Cursor<B> cursor = cursors[run];
    headWords[run] = cursor.words[cursor.position];
    if (!wordsAreExact && cursor.size > 0) {
      headRecords.set(run, cursor.batch, cursor.position);
    }
  }

  /** A run's read position: its current batch, with a key word for each record. */
  private static final class Cursor<B> {
    final BatchSource<B> source;
    final B batch;
    final long[] words = new long[RecordBatch.MAX_RECORDS];
    int position;
    int size;

    Cursor(BatchSource<B> source, B batch) {
      this.source = source;
      this.batch = batch;
    }
  }
}
