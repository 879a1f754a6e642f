package io.shivers.sort.word;

import io.shivers.sort.run.IndexSearch;

/** Merges two neighbouring runs of distinct, non-negative words. */
final class WordMerge {
  /**
   * Once one run is about this many times as long as the other, block copies beat the word loop.
   */
  private static final int LOPSIDED = 16;

  private WordMerge() {}

  /**
   * Merges {@code [start, middle)} with {@code [middle, end)}, using the same span of scratch.
   * Returns how many words were not in place.
   */
  static int merge(long[] words, long[] scratch, int start, int middle, int end) {
    if (words[middle - 1] < words[middle]) {
      return 0;
    }
    int left = firstAbove(words, start, middle, words[middle]);
    int leftEnd = middle;
    int right = middle;
    int rightEnd = firstAbove(words, middle, end, words[middle - 1]);
    int merged = rightEnd - left;
    System.arraycopy(words, left, scratch, left, merged);

    // Merge from both ends at once, without branches. The two chains of loads are independent, so
    // the CPU overlaps them.
    int front = left;
    int back = rightEnd;
    while (true) {
      int steps = Math.min(leftEnd - left, rightEnd - right);
      if (steps <= (back - front) / LOPSIDED) {
        break;
      }
      for (int stop = front + steps; front < stop; ) {
        long second = scratch[right];
        long difference = scratch[left] - second;
        long leftIsLess = difference >> 63;
        words[front++] = second + (difference & leftIsLess);
        left -= (int) leftIsLess;
        right += (int) leftIsLess + 1;

        long last = scratch[leftEnd - 1];
        long lastDifference = last - scratch[rightEnd - 1];
        long rightIsGreater = lastDifference >> 63;
        words[--back] = last - (lastDifference & rightIsGreater);
        rightEnd += (int) rightIsGreater;
        leftEnd -= (int) rightIsGreater + 1;
      }
    }
    if (leftEnd - left < rightEnd - right) {
      insertFew(scratch, left, leftEnd, right, rightEnd, words, front);
    } else {
      insertFew(scratch, right, rightEnd, left, leftEnd, words, front);
    }
    return merged;
  }

  private static void insertFew(
      long[] source, int few, int fewEnd, int many, int manyEnd, long[] target, int at) {
    int next = many;
    int out = at;
    for (int i = few; i < fewEnd; i++) {
      int block = firstAbove(source, next, manyEnd, source[i]) - next;
      System.arraycopy(source, next, target, out, block);
      next += block;
      out += block;
      target[out++] = source[i];
    }
    System.arraycopy(source, next, target, out, manyEnd - next);
  }

  /** Returns the first index in a run whose word exceeds {@code bound}, or the run's end. */
  private static int firstAbove(long[] run, int from, int to, long bound) {
    return IndexSearch.firstTrue(from, to, index -> run[index] > bound);
  }
}
