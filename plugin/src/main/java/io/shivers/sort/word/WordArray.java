package io.shivers.sort.word;

import io.shivers.policy.StablePolicy;
import io.shivers.sort.key.KeyEncoder;
import io.shivers.sort.key.KeyPacker;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.run.RunSorter;
import io.shivers.sort.run.SortStats;

/**
 * The key words of one sort, and the operations on a range of them that {@link KeySorter} and
 * {@link TieBreaker} share.
 */
final class WordArray {
  /**
   * If keys share more than 16 digits (128 bytes) and the input is nearly sorted, use the
   * comparator. It needs about one call per record, and packing reads a shared prefix several times
   * as slowly as a comparison does.
   */
  static final int MAX_DEPTH_WHEN_SORTED = 16;

  private static final int PROBED_PAIRS = 256;

  /**
   * Nearly sorted input has at most one pair in this many reversed. Random input has one in two.
   */
  private static final int PAIRS_PER_REVERSAL = 32;

  final SortKeys keys;
  final long[] words;
  final long addressMask;
  final KeyEncoder.Workspace space = new KeyEncoder.Workspace();
  final KeyPacker packer;

  final SortStats stats;
  private final long[] scratch;
  private final int addressBits;
  private final StablePolicy policy;
  private final RadixSort radixSort;

  /** Takes over {@code addresses}, which become the words once keys are packed above them. */
  WordArray(SortKeys keys, long[] addresses, long[] scratch, StablePolicy policy, SortStats stats) {
    this.keys = keys;
    this.stats = stats;
    this.words = addresses;
    this.scratch = scratch;
    this.addressBits = Long.SIZE - Long.numberOfLeadingZeros(addresses[addresses.length - 1]);
    this.addressMask = (1L << addressBits) - 1;
    this.policy = policy;
    this.radixSort = new RadixSort(words, scratch);
    this.packer = new KeyPacker(keys, words, addressBits, space);
  }

  /** Sorts a range by the keys that are packed into its words. */
  void sortWords(int from, int to, SortStats stats) {
    WordFormat format = new WordFormat(words, scratch, addressBits, to - from, radixSort, stats);
    RunSorter.sort(format, from, to, policy, stats);
  }

  /** Sorts a range with a comparator. This leaves only the address in each word. */
  void sortByComparing(int from, int to, ComparatorFormat.Order order, SortStats stats) {
    for (int i = from; i < to; i++) {
      words[i] &= addressMask;
    }
    ComparatorFormat format = new ComparatorFormat(words, scratch, keys, order, stats);
    RunSorter.sort(format, from, to, policy, stats);
  }

  /** Returns whether nearly all sampled pairs of neighbours ascend, or nearly all descend. */
  boolean isMostlyInOrder(int from, int to) {
    int pairs = Math.min(PROBED_PAIRS, to - from - 1);
    int ascents = 0;
    int descents = 0;
    for (int i = 0; i < pairs; i++) {
      int left = from + (int) ((long) i * (to - from - 1) / pairs);
      int order = keys.compare(words[left] & addressMask, words[left + 1] & addressMask);
      ascents += order < 0 ? 1 : 0;
      descents += order > 0 ? 1 : 0;
    }
    return Math.min(ascents, descents) <= pairs / PAIRS_PER_REVERSAL;
  }
}
