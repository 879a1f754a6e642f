package io.shivers.external.buffer;

import io.shivers.annotation.Internal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * The current record of each run in a merge, for comparisons that key words do not decide.
 * Following batch → entry → key takes half of each comparison's time, so an implementation can
 * cache each run's current key to avoid that.
 */
@Internal
public interface RunHeads<B> {
  /** Sets the current record of {@code run}. */
  void set(int run, B batch, int index);

  /** Compares the keys of two runs' current records. */
  int compare(int run, int other);

  /**
   * Returns heads that compare records inside their batches. Each run must reuse one batch object.
   */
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
