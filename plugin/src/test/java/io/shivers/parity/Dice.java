package io.shivers.parity;

import java.util.List;
import java.util.SplittableRandom;

/** Seeded choices. A choice that is listed twice is twice as likely. */
final class Dice {
  private final SplittableRandom random;

  Dice(long seed) {
    random = new SplittableRandom(seed);
  }

  /** Returns well-mixed bits that depend only on the two arguments. */
  static long mix(long first, long second) {
    return new SplittableRandom(new SplittableRandom(first).nextLong() + second).nextLong();
  }

  @SafeVarargs
  final <T> T pick(T... choices) {
    return choices[random.nextInt(choices.length)];
  }

  <T> T pickFrom(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  boolean oneIn(int odds) {
    return random.nextInt(odds) == 0;
  }

  /** Both bounds are included. */
  int between(int least, int most) {
    return random.nextInt(least, most + 1);
  }
}
