package io.shivers.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.net.URL;
import java.net.URLClassLoader;
import java.util.Comparator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class MergePoliciesTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "adaptive",
        "adaptive:3",
        "length-adaptive",
        "kappa-stack",
        "kappa-stack:2",
        "minimal-stable",
        "minimal",
        "timsort",
        "powersort",
        "classic-shivers",
        "augmented-shivers",
        "natural",
        "alpha-merge",
        "peeksort"
      })
  void aPolicyHasTheNameItWasFoundBy(String name) {
    assertThat(MergePolicies.named(name).name()).isEqualTo(name);
  }

  @ParameterizedTest
  @CsvSource({
    "adaptive, ((7 4) ((2 5) 3))",
    "natural, (((7 4) (2 5)) 3)",
    "classic-shivers, ((7 4) ((2 5) 3))",
    "alpha-merge, (((7 4) (2 5)) 3)",
    "peeksort, ((7 4) ((2 5) 3))",
    "timsort, ((7 ((4 2) 5)) 3)",
    "minimal, ((4 5) ((2 3) 7))"
  })
  void theTreeFollowsTheRule(String name, String expected) {
    assertThat(describe(MergePolicies.named(name).plan(7, 4, 2, 5, 3).tree())).isEqualTo(expected);
  }

  @Test
  void alphaMergeJoinsTheMiddleRunToItsShorterNeighbour() {
    MergePolicy policy = MergePolicies.named("alpha-merge");
    assertThat(describe(policy.plan(8, 4, 9).tree())).isEqualTo("((8 4) 9)");
    assertThat(describe(policy.plan(8, 4, 8).tree())).isEqualTo("(8 (4 8))");
    assertThat(describe(policy.plan(7, 4, 1).tree())).isEqualTo("((7 4) 1)");
    assertThat(describe(policy.plan(8, 4, 1).tree())).isEqualTo("(8 (4 1))");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "Adaptive", "shivers", "timsort:2", "kappa"})
  void anUnknownNameGetsTheValidOnes(String name) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> MergePolicies.named(name))
        .withMessageContainingAll("\"" + name + "\"", "adaptive:C", "kappa-stack:K")
        .withMessageContainingAll(MergePolicies.names().toArray(String[]::new));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> StablePolicy.named(name))
        .withMessageContaining("minimal-stable, ")
        .withMessageNotContaining("minimal, ");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"adaptive:", "adaptive:0", "adaptive:1.5", "kappa-stack:-1", "kappa-stack:K"})
  void aParameterMustBeAPositiveWholeNumber(String name) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> MergePolicies.named(name))
        .withMessageContainingAll(name, "whole number from 1");
  }

  @Test
  void onlyMinimalIsNotStable() {
    assertThat(MergePolicies.names())
        .filteredOn(name -> !MergePolicies.named(name).isStable())
        .containsExactly("minimal");
  }

  @Test
  void aSorterRefusesMinimal() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> StablePolicy.named("minimal"))
        .withMessageContaining("\"minimal\" is not stable");
  }

  @ParameterizedTest
  @MethodSource("io.shivers.policy.MergePolicies#names")
  void badLengthsAreRefused(String name) {
    MergePolicy policy = MergePolicies.named(name);
    assertThatIllegalArgumentException().isThrownBy(policy::plan).withMessageContaining("empty");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> policy.plan(3, 0))
        .withMessageContaining("index 1 has length 0");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> policy.plan(-5))
        .withMessageContaining("at least 1");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> policy.plan(Long.MAX_VALUE, 1))
        .withMessageContaining("total length of the runs overflows");
    long third = Long.MAX_VALUE / 3;
    assertThatIllegalArgumentException()
        .isThrownBy(() -> policy.plan(third, third, third))
        .withMessageContaining("merge cost overflows");
  }

  @ParameterizedTest
  @MethodSource("io.shivers.policy.MergePolicies#names")
  void theLargestTotalIsAccepted(String name) {
    MergePolicy policy = MergePolicies.named(name);
    assertThat(policy.plan(Long.MAX_VALUE).cost()).isZero();
    assertThat(policy.plan(Long.MAX_VALUE - 1, 1).cost()).isEqualTo(Long.MAX_VALUE);
    assertThat(policy.plan(1, Long.MAX_VALUE - 1).cost()).isEqualTo(Long.MAX_VALUE);
  }

  @Test
  void onlyLeavesHaveRunsAndOnlyMergesHaveChildren() {
    MergeTree root = MergePolicies.named("adaptive").plan(1, 2).tree();
    assertThatIllegalStateException().isThrownBy(root::run);
    assertThatIllegalStateException().isThrownBy(root.left()::left);
    assertThatIllegalStateException().isThrownBy(root.left()::right);
  }

  @Test
  void policiesAndTheArraySortNeedOnlyTheJdk() throws Exception {
    URL[] plugin = {MergePolicies.class.getProtectionDomain().getCodeSource().getLocation()};
    try (URLClassLoader loader = new URLClassLoader(plugin, ClassLoader.getPlatformClassLoader())) {
      assertThatExceptionOfType(ClassNotFoundException.class)
          .isThrownBy(() -> loader.loadClass("org.apache.spark.SparkConf"));

      Class<?> policies = loader.loadClass(MergePolicies.class.getName());
      Class<?> policyType = loader.loadClass(MergePolicy.class.getName());
      for (String name : MergePolicies.names()) {
        Object policy = policies.getMethod("named", String.class).invoke(null, name);
        Object plan = policyType.getMethod("plan", long[].class).invoke(policy, new long[] {2, 3});
        assertThat(plan.getClass().getMethod("cost").invoke(plan)).isEqualTo(5L);
      }

      String[] words = {"b", "c", "a"};
      loader
          .loadClass("io.shivers.sort.ShiversSort")
          .getMethod("sort", Object[].class, Comparator.class)
          .invoke(null, words, null);
      assertThat(words).containsExactly("a", "b", "c");
    }
  }

  private static String describe(MergeTree tree) {
    return tree.isLeaf()
        ? Long.toString(tree.length())
        : "(" + describe(tree.left()) + " " + describe(tree.right()) + ")";
  }
}
