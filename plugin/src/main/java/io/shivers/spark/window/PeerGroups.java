package io.shivers.spark.window;

import io.shivers.sort.run.Threshold;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.sql.UnsafeRowSorter;
import io.shivers.spark.sql.key.RowLayout;
import java.util.List;
import java.util.function.Supplier;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * Holds rows back until their last peer has been aggregated, as a {@code RANGE} frame demands. Many
 * peers go to a sorter without keys, which keeps their order and spills as any other.
 */
final class PeerGroups implements GroupedRows {
  private final SortedGroups input;
  private final Aggregates aggregates;
  private final Supplier<UnsafeRowSorter> newOverflow;
  private final int heldBytes = Threshold.PEER_BYTES.get();
  private final RowBatch held = new RowBatch();
  private final UnsafeRow heldRow;

  private @Nullable UnsafeRowSorter overflow;
  private boolean hasStarted;

  /** Whether the input stands at the first row of the next peers. */
  private boolean hasMore;

  private int nextHeld;
  private UnsafeRow row;
  private boolean startsGroup;

  PeerGroups(WindowPlan plan, SortedGroups input, Aggregates aggregates, WindowTask task) {
    this.input = input;
    this.aggregates = aggregates;
    this.newOverflow =
        () -> new UnsafeRowSorter(new RowLayout(List.of(), plan.input()), task.contexts().get());
    this.heldRow = new UnsafeRow(plan.input().size());
    this.row = heldRow;
  }

  @Override
  public boolean advance() {
    startsGroup = false;
    if (nextHeld == held.size()) {
      if (overflow != null && overflow.hasNext()) {
        row = overflow.nextRow();
        return true;
      }
      if (!hasStarted) {
        hasStarted = true;
        hasMore = input.advance();
      }
      if (!hasMore) {
        return false;
      }
      readPeers();
    }
    held.point(heldRow, nextHeld++);
    row = heldRow;
    return true;
  }

  private void readPeers() {
    startsGroup = input.startsGroup();
    if (startsGroup) {
      aggregates.reset();
    }
    held.clear();
    nextHeld = 0;
    overflow = null;
    do {
      aggregates.add(input.row());
      hold(input.row());
      hasMore = input.advance();
    } while (hasMore && !input.startsPeers());
    if (overflow != null) {
      overflow.finish();
    }
    aggregates.write();
  }

  private void hold(UnsafeRow peer) {
    if (held.bytes() < heldBytes) {
      held.add(peer);
      return;
    }
    if (overflow == null) {
      overflow = newOverflow.get();
    }
    overflow.insert(peer);
  }

  @Override
  public UnsafeRow row() {
    return row;
  }

  @Override
  public boolean startsGroup() {
    return startsGroup;
  }
}
