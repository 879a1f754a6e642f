package io.shivers.examples.advise;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** Recognises the failures of tasks that come from a sorter which the plugin replaces. */
final class CuredFailures {
  /** Spark keeps these users of its sorter, whatever the plugin does. */
  private static final Pattern NOT_REPLACED =
      Pattern.compile(
          "UnsafeFixedWidthAggregationMap|ExternalAppendOnlyUnsafeRowArray|CoGroupedRDD|finishAggregate|io\\.shivers\\.(spark|external)\\.");

  private static final Pattern REPLACED =
      Pattern.compile(
          "UnsafeExternalRowSorter|collection\\.(ExternalSorter|ExternalAppendOnlyMap)|ShuffleExternalSorter|UnsafeShuffleWriter\\.merge|SortBasedAggregator|Utils\\$\\.takeOrdered");

  /** Only the innermost frames count: a sorter is on the stack of all the code that feeds it. */
  private static final int FRAMES = 12;

  private CuredFailures() {}

  /** Describes a {@code TaskEndReason}, if it is such a failure. */
  static Optional<String> of(JsonNode reason) {
    String trace = reason.path("Full Stack Trace").asText();
    String root = trace.substring(Math.max(0, trace.lastIndexOf("\nCaused by: ")));
    String symptom;
    if (root.contains("Too many open files")) {
      symptom = "ran out of open files";
    } else if (root.contains("OutOfMemoryError")) {
      symptom = "ran out of memory";
    } else {
      return Optional.empty();
    }
    List<String> frames =
        root.lines().filter(line -> line.stripLeading().startsWith("at ")).toList();
    for (String frame : frames.subList(0, Math.min(FRAMES, frames.size()))) {
      if (NOT_REPLACED.matcher(frame).find()) {
        break;
      }
      if (REPLACED.matcher(frame).find()) {
        return Optional.of(symptom + " in a sorter that the plugin replaces");
      }
      // The task's own code ran inside the sorter's loop.
      if (!frame.matches(
          "\\s*at (\\S*/)?(java|jdk|sun|scala|net\\.jpountz|com\\.(github\\.luben|esotericsoftware)|org\\.(sparkproject|xerial|apache\\.spark\\.(?!sql\\.catalyst\\.expressions\\.Generated))).*")) {
        break;
      }
    }
    return Optional.empty();
  }
}
