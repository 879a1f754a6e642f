package io.shivers.spark.shuffle.entry;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Combines the entries that different spills hold for the same key. Such entries have the same tag,
 * so the merge brings them together. Keys whose hashes collide share that tag too, so each group of
 * equal tags is searched by {@code equals}.
 */
final class CombinedEntries implements Entries {
  private final Entries sorted;
  private final Combiner combiner;
  private final List<Entry> group = new ArrayList<>();
  private int nextInGroup;
  private @Nullable Entry following;

  CombinedEntries(Entries sorted, Combiner combiner) {
    this.sorted = sorted;
    this.combiner = combiner;
    this.following = sorted.next();
  }

  @Override
  public @Nullable Entry next() {
    if (nextInGroup == group.size()) {
      group.clear();
      nextInGroup = 0;
      while (following != null && (group.isEmpty() || group.get(0).tag == following.tag)) {
        absorb(following);
        following = sorted.next();
      }
    }
    return group.isEmpty() ? null : group.get(nextInGroup++);
  }

  private void absorb(Entry entry) {
    for (Entry known : group) {
      if (Objects.equals(entry.key, known.key)) {
        known.value = combiner.merge().apply(known.value, entry.value);
        return;
      }
    }
    group.add(entry);
  }
}
