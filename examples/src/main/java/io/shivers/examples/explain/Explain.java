package io.shivers.examples.explain;

import static java.nio.file.StandardOpenOption.CREATE_NEW;

import io.shivers.examples.Progress;
import io.shivers.examples.SparkOptions;
import io.shivers.examples.UserError;
import io.shivers.examples.table.SortKey;
import io.shivers.examples.table.Table;
import io.shivers.examples.table.TableOptions;
import io.shivers.policy.MergePolicies;
import io.shivers.policy.MergePolicy;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.IModelTransformer;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** Tells how sorted some data is already, and what that saves each merge policy. */
@Command(
    name = "explain",
    sortOptions = false,
    modelTransformer = Explain.InputIsOptional.class,
    description = "Show how sorted your data is already, and what each merge policy pays on it.")
public final class Explain implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Option(
      names = "--runs",
      paramLabel = "LENGTH,...",
      description = "The lengths of the runs, such as 2,3,16, in place of --input.")
  private @Nullable String runs;

  @Option(
      names = {"--column", "--by"},
      paramLabel = "COL[:desc]",
      description =
          "The column of --input to look at. Add :text or :number to say how it compares. Without"
              + " it, whole lines compare by their bytes.")
  private @Nullable String column;

  @Option(
      names = "--policy",
      split = ",",
      paramLabel = "NAME",
      description = "The policies to show, such as adaptive,kappa-stack:2 (default: all).")
  private List<String> policyNames = new ArrayList<>();

  @Option(names = "--svg", paramLabel = "FILE", description = "Draw the merge trees in a new file.")
  private @Nullable Path svg;

  @Mixin private TableOptions input;
  @Mixin private SparkOptions spark;

  @Override
  public Integer call() throws Exception {
    checkOptions();
    List<String> names = policyNames.isEmpty() ? MergePolicies.names() : policyNames;
    List<MergePolicy> policies = checked(() -> names.stream().map(MergePolicies::named).toList());
    RunProfile profile = runs != null ? parse(runs) : scanInput();

    Explanation explanation = checked(() -> new Explanation(profile, policies));
    PrintWriter out = spec.commandLine().getOut();
    out.print(checked(explanation::toText));
    out.flush();
    if (svg != null) {
      write(svg, explanation.toSvg(subject()));
      out.println("Drew the merge trees in " + svg);
    }
    return ExitCode.OK;
  }

  private void checkOptions() {
    boolean hasInput = spec.commandLine().getParseResult().hasMatchedOption("--input");
    if (hasInput == (runs != null)) {
      throw new ParameterException(spec.commandLine(), "give either --runs or --input");
    }
    if (column != null && !hasInput) {
      throw new ParameterException(spec.commandLine(), "--column goes with --input, not --runs");
    }
    if (svg != null && Files.exists(svg)) {
      throw new UserError(svg + " exists; delete it, or choose another name");
    }
  }

  private static RunProfile parse(String lengths) {
    if (lengths.isBlank()) {
      throw new UserError("--runs is empty; give lengths such as 2,3,16");
    }
    RunProfile profile = new RunProfile();
    for (String length : lengths.strip().split("\\s*,\\s*|\\s+", -1)) {
      try {
        profile.add(Long.parseLong(length));
      } catch (NumberFormatException notANumber) {
        throw new UserError(
            "--runs has \"%s\"; a length is a whole number from 1 to %s"
                .formatted(length, Long.MAX_VALUE));
      }
    }
    return profile;
  }

  private RunProfile scanInput() throws Exception {
    List<SortKey> keys = column == null ? List.of() : List.of(SortKey.parse(column));
    List<String> notes = new ArrayList<>();
    Table table = Table.open(input, keys, spark.hadoop(), notes::add);
    RunFinder finder = new RunFinder(keys.stream().anyMatch(SortKey::descending));

    PrintWriter err = spec.commandLine().getErr();
    Progress.run(err, "Reading", () -> table.forEachKey(() -> spark.start("explain"), finder::add));
    notes.forEach(note -> err.println("note: " + note));
    RunProfile profile = finder.finish();
    if (profile.runs() == 0) {
      throw new UserError("the input " + input.input() + " has no rows, so it has no runs");
    }
    return profile;
  }

  private String subject() {
    if (runs != null) {
      return "the given runs";
    }
    return column == null ? input.input() : column + " in " + input.input();
  }

  private static void write(Path file, String text) {
    try {
      Files.createDirectories(file.toAbsolutePath().getParent());
      Files.writeString(file, text, CREATE_NEW);
    } catch (IOException failure) {
      throw new UserError("cannot write " + file + " (" + failure + "); choose another place");
    }
  }

  /** What the policies refuse, a name or a cost that overflows, came from the user. */
  private static <T> T checked(Supplier<T> step) {
    try {
      return step.get();
    } catch (IllegalArgumentException refusal) {
      throw new UserError(String.valueOf(refusal.getMessage()));
    }
  }

  /** Other commands cannot do without {@code --input}; this one can take {@code --runs}. */
  static final class InputIsOptional implements IModelTransformer {
    @Override
    public CommandSpec transform(CommandSpec command) {
      OptionSpec required = command.findOption("--input");
      command.remove(required);
      return command.addOption(required.toBuilder().required(false).build());
    }
  }
}
