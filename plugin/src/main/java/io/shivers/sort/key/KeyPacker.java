package io.shivers.sort.key;

import static io.shivers.sort.key.SortKeys.MAX_SELECTED;

import io.shivers.annotation.Internal;

/**
 * Builds key words: packs each record's normalized key prefix above its address, in one {@code
 * long}.
 *
 * <p>The encoding depends on statistics of all the keys, but most records are read only once. They
 * are packed with a provisional encoder made from a sample. If a block of records does not fit that
 * encoder, the statistics are widened, and the earlier blocks are packed again at the end.
 */
@Internal
public final class KeyPacker {
  /**
   * The records in one block: few enough to stay in cache for a second pass, and enough to pay for
   * a new encoder.
   */
  private static final int BLOCK_RECORDS = 1 << 13;

  private final SortKeys keys;
  private final long[] words;
  private final int addressBits;
  private final long addressMask;
  private final KeyEncoder.Workspace space;

  /** The bits left for the key. The sign bit stays clear, so that subtraction can compare words. */
  private final int keyBits;

  public KeyPacker(SortKeys keys, long[] words, int addressBits, KeyEncoder.Workspace space) {
    this.keys = keys;
    this.words = words;
    this.addressBits = addressBits;
    this.addressMask = (1L << addressBits) - 1;
    this.space = space;
    this.keyBits = Long.SIZE - 1 - addressBits;
  }

  /**
   * Returns statistics of a sample of {@code words[from, to)}, for the digits from {@code start}
   * on.
   */
  public KeyStatistics sample(int from, int to, KeyPosition start) {
    return KeyStatistics.ofSample(keys, words, from, to, addressMask, start, keyBits, space.digits);
  }

  /**
   * Packs the keys of {@code words[from, to)}, and returns the encoder used. It widens the {@link
   * #sample}'s {@code statistics} to cover every one of these keys.
   */
  public KeyEncoder pack(int from, int to, KeyStatistics statistics) {
    if (to - from <= BLOCK_RECORDS) {
      if (to - from > MAX_SELECTED) {
        addToStatistics(from, to, statistics);
      }
      KeyEncoder encoder = statistics.encoder(keyBits);
      packCovered(from, to, encoder);
      return encoder;
    }

    KeyEncoder provisional = statistics.provisionalEncoder(keyBits);
    int staleEnd = from;
    for (int block = from; block < to; block += BLOCK_RECORDS) {
      int end = Math.min(to, block + BLOCK_RECORDS);
      if (!tryPack(block, end, provisional)) {
        addToStatistics(block, end, statistics);
        provisional = statistics.provisionalEncoder(keyBits);
        staleEnd = block;
        packCovered(block, end, provisional);
      }
    }
    packCovered(from, staleEnd, provisional);
    return provisional;
  }

  private void addToStatistics(int from, int to, KeyStatistics statistics) {
    for (int first = from; first < to; first += MAX_SELECTED) {
      statistics.add(keys, select(first, to), space.digits);
    }
  }

  private boolean tryPack(int from, int to, KeyEncoder provisional) {
    for (int first = from; first < to; first += MAX_SELECTED) {
      int count = select(first, to);
      long[] packed = provisional.tryEncode(keys, count, space);
      if (packed == null) {
        return false;
      }
      store(packed, first, count);
    }
    return true;
  }

  private void packCovered(int from, int to, KeyEncoder encoder) {
    for (int first = from; first < to; first += MAX_SELECTED) {
      int count = select(first, to);
      store(encoder.encode(keys, count, space), first, count);
    }
  }

  private int select(int first, int to) {
    int count = Math.min(MAX_SELECTED, to - first);
    keys.select(words, first, count, addressMask);
    return count;
  }

  private void store(long[] packed, int first, int count) {
    for (int i = 0; i < count; i++) {
      words[first + i] = packed[i] << addressBits | (words[first + i] & addressMask);
    }
  }
}
