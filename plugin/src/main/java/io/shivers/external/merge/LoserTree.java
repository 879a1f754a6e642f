package io.shivers.external.merge;

import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.RunHeads;
import io.shivers.policy.MergeTree;
import io.shivers.sort.key.KeyEncoder;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.run.IndexSearch;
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
 * Merges runs in one pass through a tree of losers that has the shape of a policy's merge tree. A
 * record plays one match for each merge above its run, so the matches number at most the merge
 * cost. Stable: the earlier run wins a tie.
 *
 * <p>Matches compare key words, and look at the records only when those tie. A run that keeps
 * winning is searched for where its lead ends, so runs that do not overlap are joined at a few
 * comparisons for each batch.
 */
public final class LoserTree<B extends RecordBatch<B>> implements BatchSource<B> {
  /** The width of the key words, which leaves room above them for {@link #EXHAUSTED}. */
  public static final int WORD_BITS = 62;

  private static final long EXHAUSTED = Long.MAX_VALUE;
  private static final int NO_NODE = -1;

  /** After this many wins in a row, chance is an unlikely cause and a search is likely to pay. */
  private static final int MIN_GALLOP = 8;

  private record Placement(MergeTree subtree, int parent) {}

  private final Cursor<B>[] cursors;
  private final KeyEncoder encoder;
  private final KeyEncoder.Workspace workspace = new KeyEncoder.Workspace();
  private final boolean wordsAreExact;

  /** For each run, the word of its next record, and the first match on its way to the root. */
  private final long[] headWords;

  private final int[] parentOfRun;
  private final RunHeads<B> headRecords;

  /** For each match, the one that its winner goes on to, and the run that lost it. */
  private final int[] parentOfNode;

  private final int[] losers;

  private int winner;
  private int streak;

  /**
   * Starts to merge the runs of a tree.
   *
   * @param inputs gives the run that stands for a node, or null if its children are to be merged
   */
  public static <B extends RecordBatch<B>> BatchSource<B> of(
      MergeTree tree,
      Function<MergeTree, @Nullable BatchSource<B>> inputs,
      Supplier<B> newBatch,
      KeyEncoder encoder)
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
        : new LoserTree<>(cursors, toArray(parentOfRun), toArray(parentOfNode), encoder);
  }

  private static int[] toArray(List<Integer> nodes) {
    return nodes.stream().mapToInt(node -> node).toArray();
  }

  @SuppressWarnings({"unchecked", "rawtypes"})
  private LoserTree(List<Cursor<B>> runs, int[] parentOfRun, int[] parentOfNode, KeyEncoder encoder)
      throws IOException {
    this.cursors = runs.toArray(new Cursor[0]);
    this.encoder = encoder;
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

  /** Plays a run's first record up to the first match that still lacks a player. */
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
      replay(run);
      streak = winner == run ? streak + 1 : 0;
    }
    return batch.size() > 0;
  }

  /** Plays a run's new head up to the root, without a branch that depends on who wins. */
  private void replay(int run) {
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
    }
    winner = candidate;
  }

  /** Moves all the records of a run's batch that come before the best of the other runs. */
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

  /** Returns whether a record of one run comes before the head of another. */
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

  /** A run's place in the tournament: its current batch, with a key word for each record. */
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
