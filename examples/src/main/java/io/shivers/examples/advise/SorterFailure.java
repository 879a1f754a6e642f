package io.shivers.examples.advise;

import java.util.Optional;
import java.util.regex.Pattern;

/** A task that ran out of files or memory in one of Spark's sorters. */
record SorterFailure(String resource, Sorter sorter) {
  /** Spark's sorters, each with the frames that give it away. */
  enum Sorter {
    SQL("a SQL sort", "UnsafeExternalRowSorter"),
    /** The same, in a task that also writes files. */
    WRITE("a SQL sort", "UnsafeExternalRowSorter"),
    OPERATOR("a top-N or an aggregate that sorts", "SortBasedAggregator|Utils\\$\\.takeOrdered"),
    SHUFFLE(
        "a shuffle's sorter",
        "collection\\.ExternalSorter|ShuffleExternalSorter|UnsafeShuffleWriter\\.merge"),
    COMBINER("an RDD's combining", "ExternalAppendOnlyMap"),
    BYPASS("an exchange's writer", "BypassMergeSortShuffleWriter");

    private final String words;
    private final Pattern frames;

    Sorter(String words, String frames) {
      this.words = words;
      this.frames = Pattern.compile(frames);
    }
  }

  /**
   * The code that a sorter calls. A sorter is also on the stack of all the code that feeds it, and
   * of a group of values that grows too large, which the plugin must hold too.
   */
  private static final Pattern SERVES_A_SORTER =
      Pattern.compile(
          "\\s*at (\\S*/)?(java|jdk|sun|scala|net\\.jpountz|org\\.sparkproject|org\\.xerial|com\\.(github\\.luben|esotericsoftware|ning)"
              + "|org\\.apache\\.spark\\.(errors|io|memory|security|serializer|storage|unsafe|util(?!\\.collection\\.CompactBuffer)"
              + "|sql\\.execution\\.UnsafeKVExternalSorter|sql\\.catalyst\\.expressions\\.UnsafeRow))[.$].*");

  private static final String FILES = "open files";

  /** Returns the failure that a task's stack trace shows, if it is one. */
  static Optional<SorterFailure> of(String trace) {
    String root = trace.substring(Math.max(0, trace.lastIndexOf("\nCaused by: ")));
    // Spark reports any failure to spill, such as a full disk, as a lack of memory.
    boolean lacksMemory = root.contains("OutOfMemoryError") && !root.contains("calling spill()");
    boolean lacksFiles = root.contains("Too many open files");
    if (!lacksMemory && !lacksFiles) {
      return Optional.empty();
    }
    for (String frame :
        root.lines().filter(line -> line.stripLeading().startsWith("at ")).toList()) {
      for (Sorter sorter : Sorter.values()) {
        if (sorter.frames.matcher(frame).find()) {
          boolean writes = sorter == Sorter.SQL && trace.contains("FileFormatWriter");
          return Optional.of(
              new SorterFailure(lacksFiles ? FILES : "memory", writes ? Sorter.WRITE : sorter));
        }
      }
      if (!SERVES_A_SORTER.matcher(frame).matches()) {
        break;
      }
    }
    return Optional.empty();
  }

  /** Returns whether the plugin would replace the sorter. */
  boolean isCured(StageKind stage, Stage.Setting setting) {
    return switch (sorter) {
      case SQL, OPERATOR -> true;
      case WRITE -> !setting.keepsWritersSort();
      case SHUFFLE -> !setting.hasOtherManager();
      case COMBINER -> !setting.hasOtherManager() && !stage.joinsRdds();
      case BYPASS -> resource.equals(FILES) && stage.scopes().contains("Exchange");
    };
  }

  @Override
  public String toString() {
    return "ran out of " + resource + " in " + sorter.words;
  }
}
