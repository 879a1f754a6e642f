package io.shivers.examples;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** A command line that worked in a release must still be understood. */
class ReleasedCommandsTest {
  @ParameterizedTest(name = "{0}")
  @CsvFileSource(resources = "released-commands.txt", delimiter = ':')
  void aReleasedCommandKeepsItsFlagsAndRequiresNoOthers(String command, String flags) {
    List<String> released = List.of(flags.split(" "));
    CommandSpec spec = find(command);
    List<String> current = new ArrayList<>();
    spec.positionalParameters().forEach(argument -> current.add(argument.paramLabel()));
    for (OptionSpec option : spec.options()) {
      for (String name : option.names()) {
        current.addAll(forms(name, option));
      }
      if (option.required() && option.group() == null) {
        assertThat(released).as("the required flags").contains(option.longestName() + "=!");
      }
    }

    assertThat(current).containsAll(released.stream().map(flag -> flag.replace("!", "")).toList());
    assertThat(spec.positionalParameters())
        .filteredOn(ArgSpec::required)
        .allMatch(argument -> released.contains(argument.paramLabel()));
  }

  private static CommandSpec find(String command) {
    CommandLine found = Main.commandLine();
    for (String name : Arrays.stream(command.split(" ")).skip(1).toList()) {
      assertThat(found.getSubcommands()).containsKey(name);
      found = found.getSubcommands().get(name);
    }
    return found.getCommandSpec();
  }

  private static List<String> forms(String name, OptionSpec option) {
    if (option.arity().max() == 0) {
      return List.of(name);
    }
    if (!option.type().isEnum()) {
      return List.of(name + "=");
    }
    return Arrays.stream(option.type().getEnumConstants())
        .map(value -> name + "=" + value.toString().toLowerCase(Locale.ROOT))
        .toList();
  }
}
