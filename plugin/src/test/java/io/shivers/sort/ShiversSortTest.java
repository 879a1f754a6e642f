package io.shivers.sort;

import static java.util.Comparator.naturalOrder;
import static java.util.Comparator.nullsFirst;
import static java.util.Comparator.reverseOrder;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ShiversSortTest {
  private final Integer[] numbers = new Random(3).ints(500, 0, 100).boxed().toArray(Integer[]::new);

  @Test
  void aNullComparatorMeansNaturalOrder() {
    Integer[] expected = numbers.clone();
    Arrays.sort(expected, 10, 400);
    ShiversSort.sort(numbers, 10, 400);
    assertThat(numbers).isEqualTo(expected);

    Arrays.sort(expected);
    Integer[] copy = numbers.clone();
    ShiversSort.sort(copy);
    ShiversSort.sort(numbers, null);
    assertThat(numbers).isEqualTo(expected).isEqualTo(copy);
  }

  @Test
  void nullElementsAreTheComparatorsBusiness() {
    numbers[7] = null;
    numbers[300] = null;
    assertThatNullPointerException().isThrownBy(() -> ShiversSort.sort(numbers.clone()));
    Integer[] expected = numbers.clone();
    Arrays.sort(expected, nullsFirst(reverseOrder()));
    ShiversSort.sort(numbers, nullsFirst(reverseOrder()));
    assertThat(numbers).isEqualTo(expected);
  }

  @Test
  void elementsThatCannotBeComparedFailOnlyWhenTheyMustBe() {
    Object[] one = {new Object()};
    ShiversSort.sort(one);
    assertThatExceptionOfType(ClassCastException.class)
        .isThrownBy(() -> ShiversSort.sort(new Object[] {one[0], one[0]}));
    assertThatExceptionOfType(ClassCastException.class)
        .isThrownBy(() -> ShiversSort.sort(new Object[] {1, "one"}, null));
  }

  @Test
  void aNullArrayIsRefused() {
    assertThatNullPointerException()
        .isThrownBy(() -> ShiversSort.sort((String[]) null, naturalOrder()));
    assertThatNullPointerException().isThrownBy(() -> ShiversSort.sort(null, 0, 0));
  }

  @ParameterizedTest
  @CsvSource({"3, 2", "-1, 2", "0, 501", "-1, 501", "-1, -2", "501, 501", "-1, -1"})
  void aBadRangeFailsAsItDoesInTheJdk(int from, int to) {
    Throwable expected = catchThrowable(() -> Arrays.sort(numbers, from, to, naturalOrder()));
    assertThat(catchThrowable(() -> ShiversSort.sort(numbers, from, to, naturalOrder())))
        .hasSameClassAs(expected)
        .hasMessage(expected.getMessage());
  }

  @Test
  void sortsEveryKindOfListThatTheJdkSorts() {
    List<Integer> input = List.of(numbers);
    List<Integer> expected = input.stream().sorted(reverseOrder()).toList();
    for (List<Integer> list :
        List.of(
            new ArrayList<>(input),
            new LinkedList<>(input),
            new CopyOnWriteArrayList<>(input),
            Collections.synchronizedList(new ArrayList<>(input)),
            Arrays.asList(numbers))) {
      ShiversSort.sort(list, reverseOrder());
      assertThat(list).as(list.getClass().getName()).isEqualTo(expected);
    }
    List<Integer> singleton = Collections.singletonList(1);
    ShiversSort.sort(singleton, null);
    assertThat(singleton).containsExactly(1);
  }

  @Test
  void anUnmodifiableListIsRefused() {
    assertThatExceptionOfType(UnsupportedOperationException.class)
        .isThrownBy(() -> ShiversSort.sort(List.of(2, 1), null));
  }

  @Test
  void aListIsUntouchedWhenAComparisonThrows() {
    numbers[400] = null;
    List<Integer> list = new ArrayList<>(Arrays.asList(numbers));
    assertThatNullPointerException().isThrownBy(() -> ShiversSort.sort(list, null));
    assertThat(list).isEqualTo(Arrays.asList(numbers));
  }
}
