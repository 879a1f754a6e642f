package io.shivers.examples.bench.job;

import java.util.EnumSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One line of a benchmark.
 *
 * @param group the jobs that are averaged together
 * @param withoutSort the same job less its sort, which no sorter can beat
 * @param onDuckDb the same rows, sorted by DuckDB
 */
public record Job(
    String name,
    String group,
    String description,
    Set<Trait> traits,
    Work work,
    @Nullable Work withoutSort,
    @Nullable Work onDuckDb) {

  /** What the runner must know about a job. */
  public enum Trait {
    /** Goes through Spark SQL, so Comet can run it. */
    SQL,
    /** Always sorts, so a run in which Shivers saw no rows is not a run of Shivers. */
    SORTS,
    /** Runs in a small heap, with one task for each file. */
    SPILLS,
    /** Needs Delta Lake in the engines. */
    DELTA,
    /** Runs only when asked for. */
    OPT_IN
  }

  static Job of(String name, String group, String description, Work work, Trait... traits) {
    return new Job(name, group, description, Set.of(traits), work, null, null);
  }

  public boolean is(Trait trait) {
    return traits.contains(trait);
  }

  Job withLimit(Work unsorted) {
    return new Job(name, group, description, traits, work, unsorted, onDuckDb);
  }

  Job withDuckDb(Work sort) {
    return new Job(name, group, description, traits, work, withoutSort, sort);
  }

  Job spilling() {
    return Job.of("spill-" + name, "spill-*", description + "; spilling", work)
        .with(traits, Trait.SPILLS);
  }

  Job optIn(String ownGroup) {
    return new Job(name, ownGroup, description, traits, work, withoutSort, onDuckDb)
        .with(traits, Trait.OPT_IN);
  }

  private Job with(Set<Trait> others, Trait trait) {
    Set<Trait> all = EnumSet.of(trait);
    all.addAll(others);
    return new Job(name, group, description, all, work, withoutSort, onDuckDb);
  }
}
