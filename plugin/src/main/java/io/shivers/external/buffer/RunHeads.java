package io.shivers.external.buffer;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * The next record of each run in a merge. Where every match calls a comparator, the loads that lead
 * to a key are half of a match's time, so a kind of record may keep its keys closer at hand.
 */
public interface RunHeads<B> {
  /** Takes note of a run's next record. */
  void set(int run, B batch, int index);

  /** Compares the keys of two runs' next records. */
  int compare(int run, int other);

  /** Returns heads that are compared where they lie. A run must keep to one batch. */
  static <B extends RecordBatch<B>> RunHeads<B> inBatches(int runs) {
    List<B> batches = new ArrayList<>(Collections.nCopies(runs, null));
    int[] indexes = new int[runs];
    return new RunHeads<>() {
      @Override
      public void set(int run, B batch, int index) {
        if (index == 0) {
          batches.set(run, batch);
        }
        indexes[run] = index;
      }

      @Override
      public int compare(int run, int other) {
        return batches.get(run).compare(indexes[run], batches.get(other), indexes[other]);
      }
    };
  }
}
