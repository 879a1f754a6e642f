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
  private static final int NO_MATCH = -1;

  /** After this many wins in a row, chance is an unlikely cause and a search is likely to pay. */
  private static final int STREAK_TO_SEARCH = 8;

  private record Placement(MergeTree node, int match) {}

  private final Cursor<B>[] cursors;
  private final KeyEncoder encoder;
  private final KeyEncoder.Workspace workspace = new KeyEncoder.Workspace();
  private final boolean wordsAreExact;

  /** For each run, the word of its next record, and the first match on its way to the root. */
  private final long[] heads;

  private final int[] firstMatch;
  private final RunHeads<B> records;

  /** For each match, the one that its winner goes on to, and the run that lost it. */
  private final int[] nextMatch;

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
    List<Integer> firstMatch = new ArrayList<>();
    List<Integer> nextMatch = new ArrayList<>();
    Deque<Placement> pending = new ArrayDeque<>(List.of(new Placement(tree, NO_MATCH)));
    while (!pending.isEmpty()) {
      Placement next = pending.pop();
      BatchSource<B> input = inputs.apply(next.node());
      if (input != null) {
        cursors.add(new Cursor<>(input, newBatch.get()));
        firstMatch.add(next.match());
      } else {
        pending.push(new Placement(next.node().right(), nextMatch.size()));
        pending.push(new Placement(next.node().left(), nextMatch.size()));
        nextMatch.add(next.match());
      }
    }
    return cursors.size() == 1
        ? cursors.get(0).source
        : new LoserTree<>(cursors, toArray(firstMatch), toArray(nextMatch), encoder);
  }

  private static int[] toArray(List<Integer> matches) {
    return matches.stream().mapToInt(match -> match).toArray();
  }

  @SuppressWarnings({"unchecked", "rawtypes"})
  private LoserTree(List<Cursor<B>> runs, int[] firstMatch, int[] nextMatch, KeyEncoder encoder)
      throws IOException {
    this.cursors = runs.toArray(new Cursor[0]);
    this.encoder = encoder;
    this.heads = new long[cursors.length];
    this.firstMatch = firstMatch;
    this.nextMatch = nextMatch;
    this.losers = new int[nextMatch.length];
    this.wordsAreExact = encoder.isExactFor(cursors[0].batch.selectKeys());
    this.records = cursors[0].batch.newHeads(cursors.length);
    Arrays.fill(losers, -1);
    for (int run = 0; run < cursors.length; run++) {
      refill(run);
      enter(run);
    }
  }

  /** Plays a run's first record up to the first match that still lacks a player. */
  private void enter(int run) {
    int player = run;
    for (int match = firstMatch[run]; match != NO_MATCH; match = nextMatch[match]) {
      int waiting = losers[match];
      if (waiting < 0) {
        losers[match] = player;
        return;
      }
      if (beats(waiting, cursors[waiting].position, player)) {
        losers[match] = player;
        player = waiting;
      }
    }
    winner = player;
  }

  @Override
  public boolean read(B batch) throws IOException {
    batch.clear();
    while (heads[winner] != EXHAUSTED && !batch.isFull()) {
      int run = winner;
      Cursor<B> cursor = cursors[run];
      batch.append(cursor.batch, cursor.position++);
      if (streak >= STREAK_TO_SEARCH) {
        takeLead(run, batch);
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
    int player = run;
    long word = heads[run];
    for (int match = firstMatch[run]; match != NO_MATCH; match = nextMatch[match]) {
      int rival = losers[match];
      long difference = heads[rival] - word;
      long rivalWins = difference >> 63;
      if (difference == 0) {
        int order = decides(word) ? 0 : records.compare(rival, player);
        rivalWins = stably(order, rival, player) >> 31;
      }
      int swap = (player ^ rival) & (int) rivalWins;
      losers[match] = rival ^ swap;
      player ^= swap;
      word += difference & rivalWins;
    }
    winner = player;
  }

  /** Moves all the records of a run's batch that come before the best of the other runs. */
  private void takeLead(int run, B batch) {
    int best = losers[firstMatch[run]];
    for (int match = nextMatch[firstMatch[run]]; match != NO_MATCH; match = nextMatch[match]) {
      int rival = losers[match];
      if (heads[rival] != EXHAUSTED && beats(rival, cursors[rival].position, best)) {
        best = rival;
      }
    }
    int runnerUp = best;
    Cursor<B> cursor = cursors[run];
    int last = cursor.size - 1;
    int leadEnd =
        cursor.position > last || beats(run, last, runnerUp)
            ? cursor.size
            : IndexSearch.firstMatch(cursor.position, last, index -> !beats(run, index, runnerUp));
    while (cursor.position < leadEnd && !batch.isFull()) {
      batch.append(cursor.batch, cursor.position++);
    }
  }

  /** Returns whether a record of one run comes before the head of another. */
  private boolean beats(int run, int index, int other) {
    long word = cursors[run].words[index];
    if (word != heads[other]) {
      return word < heads[other];
    }
    Cursor<B> rival = cursors[other];
    int order = decides(word) ? 0 : cursors[run].batch.compare(index, rival.batch, rival.position);
    return stably(order, run, other) < 0;
  }

  /** Returns whether records that share this word need not be compared. */
  private boolean decides(long word) {
    return wordsAreExact || word == EXHAUSTED;
  }

  /** Breaks a tie between two runs' records in favour of the earlier run. */
  private static int stably(int order, int run, int other) {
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
    heads[run] = cursor.words[cursor.position];
    if (!wordsAreExact && cursor.size > 0) {
      records.set(run, cursor.batch, cursor.position);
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
