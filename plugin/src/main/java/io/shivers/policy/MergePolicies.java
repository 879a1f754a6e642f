package io.shivers.policy;

import static java.util.Objects.requireNonNull;

import java.util.List;

/**
 * The merge policies of Vincent Jugé's <i>Adaptive Shivers Sort: An Alternative Sorting
 * Algorithm</i>, by name.
 *
 * <pre>{@code
 * long cost = MergePolicies.named("adaptive").plan(2, 3, 16, 2, 34).cost();
 * }</pre>
 */
public final class MergePolicies {
  private static final String ADAPTIVE_PREFIX = "adaptive:";
  private static final String KAPPA_STACK_PREFIX = "kappa-stack:";

  private static final List<MergePolicy> POLICIES =
      List.of(
          new AdaptiveShivers(1),
          new LengthAdaptiveShivers(),
          new KappaStack(KappaStack.DEFAULT_KAPPA),
          new MinimalStable(),
          new Minimal(),
          new TimSort(),
          new PowerSort(),
          new PeekSort(),
          new AlphaMerge(),
          new NaturalMerge(),
          new ClassicShivers(),
          new AugmentedShivers());

  private MergePolicies() {}

  /** Returns the name of every policy, leaving out the forms that take a parameter. */
  public static List<String> names() {
    return POLICIES.stream().map(MergePolicy::name).toList();
  }

  /**
   * Returns the policy with one of the {@link #names}, or {@code adaptive:C} or {@code
   * kappa-stack:K} for a positive whole number C or K. Without them, C is 1 and K is 32.
   *
   * @throws IllegalArgumentException if no policy has this name
   */
  public static MergePolicy named(String name) {
    return find(name, MergePolicy.class);
  }

  /**
   * Does what {@link StablePolicy#named} does. It is not API, and is public only because it was so
   * in 0.1.0.
   *
   * @hidden
   */
  @SuppressWarnings("InvalidBlockTag") // Javadoc allows @hidden on a method.
  public static StablePolicy stable(String name) {
    if (find(name, StablePolicy.class) instanceof StablePolicy policy) {
      return policy;
    }
    throw new IllegalArgumentException(
        "merge policy \""
            + name
            + "\" is not stable, so a sorter cannot use it; use one of "
            + choices(StablePolicy.class));
  }

  /** Finds any policy; {@code suggested} only limits the ones that an error lists. */
  private static MergePolicy find(String name, Class<? extends MergePolicy> suggested) {
    requireNonNull(name, "name");
    if (name.startsWith(ADAPTIVE_PREFIX)) {
      return new AdaptiveShivers(parameter(name, ADAPTIVE_PREFIX, Long.MAX_VALUE));
    }
    if (name.startsWith(KAPPA_STACK_PREFIX)) {
      return new KappaStack((int) parameter(name, KAPPA_STACK_PREFIX, Integer.MAX_VALUE));
    }
    for (MergePolicy policy : POLICIES) {
      if (policy.name().equals(name)) {
        return policy;
      }
    }
    throw new IllegalArgumentException(
        "unknown merge policy \"" + name + "\"; use one of " + choices(suggested));
  }

  private static long parameter(String name, String prefix, long max) {
    long value;
    try {
      value = Long.parseLong(name.substring(prefix.length()));
    } catch (NumberFormatException notANumber) {
      value = 0;
    }
    if (value < 1 || value > max) {
      throw new IllegalArgumentException(
          "merge policy \"%s\" needs a whole number from 1 to %s after the colon, as in \"%s8\""
              .formatted(name, max, prefix));
    }
    return value;
  }

  private static String choices(Class<? extends MergePolicy> kind) {
    List<String> names = POLICIES.stream().filter(kind::isInstance).map(MergePolicy::name).toList();
    return String.join(", ", names) + ", " + ADAPTIVE_PREFIX + "C, " + KAPPA_STACK_PREFIX + "K";
  }
}
