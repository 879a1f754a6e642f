package io.shivers.examples.bench.job;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Comparator;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.junit.jupiter.api.Test;

/** Each string is a partition, and each letter a record whose key ignores its case. */
class InspectorTest {
  @Test
  void tiesAndPartitionBoundsAreFree() {
    assertThat(digest(Order.TOTAL, "aAb", "", "Bc")).isEqualTo(digest(Order.TOTAL, "Aa", "Bbc"));
  }

  @Test
  void aLostRepeatedOrChangedRecordChangesTheDigest() {
    assertThat(digest(Order.TOTAL, "abc"))
        .isNotIn(
            digest(Order.TOTAL, "ab"),
            digest(Order.TOTAL, "abbc"),
            digest(Order.TOTAL, "abb"),
            digest(Order.TOTAL, "aBc"));
  }

  @Test
  void disorderWithinAPartitionIsWrong() {
    assertThatThrownBy(() -> digest(Order.WITHIN_PARTITIONS, "ab", "acb"))
        .isInstanceOf(WrongAnswer.class)
        .hasMessageContaining("partition 1 is out of order");
  }

  @Test
  void overlappingPartitionsAreWrongOnlyInATotalOrder() {
    assertThat(digest(Order.WITHIN_PARTITIONS, "ac", "", "bd").records()).isEqualTo(4);
    assertThatThrownBy(() -> digest(Order.TOTAL, "ac", "", "bd"))
        .isInstanceOf(WrongAnswer.class)
        .hasMessageContaining("partition 2 starts before");
  }

  @Test
  void aRecordInTheWrongPartitionChangesTheDigestOfAShuffle() {
    assertThat(digest(Order.PARTITIONED, "ab", "c"))
        .isEqualTo(digest(Order.PARTITIONED, "ba", "c"))
        .isNotEqualTo(digest(Order.PARTITIONED, "a", "bc"));
  }

  private static Digest digest(Order order, String... partitions) {
    Inspector<Integer> inspector =
        new Inspector<>(
            order,
            Comparator.<Integer>comparingInt(Character::toLowerCase),
            letter -> XXH64.hashInt(letter, 0));
    return inspector.combine(
        IntStream.range(0, partitions.length)
            .mapToObj(index -> inspector.scan(index, partitions[index].chars().iterator()))
            .toList());
  }
}
