package io.shivers.parity;

import java.io.Serializable;

/**
 * A pipeline's input: a key and a size for each index below {@code rows}.
 *
 * @param keys the bound on keys
 * @param meanSize roughly the mean size of a record, in bytes
 * @param largestSize the bound on sizes
 */
record Data(int seed, int rows, int keys, Skew skew, Sizes sizes, int meanSize, int largestSize)
    implements Serializable {
  /** Bounds the time and the heap that stock Spark takes, at a megabyte for each open spill. */
  private static final int MOST_FORCED_SPILLS = 50;

  enum Skew {
    UNIFORM,
    POWER_LAW,
    ONE_HOT_KEY,
    ASCENDING,
    ONE_KEY_THEN_NEW_KEYS
  }

  enum Sizes {
    EQUAL,
    HEAVY_TAILED,
    A_FEW_HUGE,
    GROW_HALFWAY,
    SHRINK_HALFWAY
  }

  /** Returns an input that is likely to spill in the application, and is not much larger. */
  static Data random(Dice dice, Application application) {
    long rows = dice.pick(300, 1500, 3000, 8000);
    int megabytes = application.forcesSpills() ? dice.pick(1, 1, 3) : dice.pick(1, 5, 9, 9, 12);
    return random(
        dice,
        (int) Math.min(rows, (long) MOST_FORCED_SPILLS * application.spillAfter()),
        megabytes << 20,
        dice.pick(200_000, 1_000_000, 2_000_000));
  }

  /** Returns an input that four operators can hold in the smallest pool without spilling. */
  static Data small(Dice dice) {
    return random(dice, dice.pick(20, 1000, 3000), 100_000, 10_000);
  }

  static Data tiny(Dice dice) {
    return random(dice, dice.pick(4, 20, 80), 2000, 500);
  }

  private static Data random(Dice dice, int mostRows, int bytes, int largestSize) {
    int rows = dice.between(mostRows / 2, mostRows);
    return new Data(
        dice.between(0, 1 << 30),
        rows,
        dice.pick(3, 100, rows, rows),
        dice.pick(Skew.values()),
        dice.pick(Sizes.values()),
        bytes / rows,
        largestSize);
  }

  long key(long index) {
    double chance = chance(index);
    double fraction =
        switch (skew) {
          case UNIFORM -> chance;
          case POWER_LAW -> Math.pow(chance, 5);
          case ONE_HOT_KEY -> Math.max(0, 3 * chance - 2);
          case ASCENDING -> (double) index / rows;
          case ONE_KEY_THEN_NEW_KEYS -> Math.max(0, 2.0 * index / rows - 1);
        };
    return (long) (fraction * keys);
  }

  int size(long index) {
    double chance = chance(~index);
    double size =
        switch (sizes) {
          case EQUAL -> meanSize;
          // Pareto's distribution, with a shape of 1.25.
          case HEAVY_TAILED -> meanSize / 4.0 / Math.pow(1 - chance, 0.8);
          case A_FEW_HUGE -> chance * rows < 5 ? largestSize : meanSize * chance;
          case GROW_HALFWAY -> index < rows / 2 ? 0 : 4 * meanSize * chance;
          case SHRINK_HALFWAY -> index < rows / 2 ? 4 * meanSize * chance : 0;
        };
    return (int) Math.min(size, largestSize);
  }

  /** Returns a number from 0 up to but excluding 1. */
  private double chance(long index) {
    return (Dice.mix(seed, index) >>> 11) * 0x1p-53;
  }
}
