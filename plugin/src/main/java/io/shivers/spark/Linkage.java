package io.shivers.spark;

import static java.lang.reflect.Modifier.isAbstract;
import static java.lang.reflect.Modifier.isInterface;
import static java.lang.reflect.Modifier.isPrivate;

import io.shivers.spark.ClassFile.Member;
import io.shivers.spark.ClassFile.Reference;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds at start-up the linkage errors that would otherwise fail a job: Spark classes and members
 * that the plugin uses but the running Spark lacks, and abstract methods that Spark has added.
 *
 * <p>It reads class files and loads no classes. It therefore needs no list of what the plugin uses,
 * and cannot itself fail to link.
 */
final class Linkage {
  private static final String OURS = "io/shivers/";
  private static final String SPARK = "org/apache/spark/";
  private static final String SQL = SPARK + "sql/";

  private final ClassLoader loader;
  private final Map<String, Optional<ClassFile>> files = new HashMap<>();
  private final SortedSet<String> faults = new TreeSet<>();

  private Linkage(ClassLoader loader) {
    this.loader = loader;
  }

  /**
   * Describes every linkage error in {@code root}, and in all the plugin classes reachable from it.
   */
  static List<String> faults(ClassLoader loader, Class<?> root) {
    Linkage linkage = new Linkage(loader);
    Deque<String> pending = new ArrayDeque<>(List.of(root.getName().replace('.', '/')));
    Set<String> seen = new HashSet<>(pending);
    while (!pending.isEmpty()) {
      ClassFile file = linkage.read(pending.remove());
      if (file == null) {
        continue;
      }
      linkage.checkAbstractMethods(file);
      for (Reference reference : file.references()) {
        String owner = reference.owner();
        if (owner.startsWith(OURS) || owner.startsWith(SPARK)) {
          linkage.check(reference);
        }
        if (owner.startsWith(OURS) && seen.add(owner)) {
          pending.add(owner);
        }
      }
    }
    return List.copyOf(linkage.faults);
  }

  private void check(Reference reference) {
    ClassFile owner = read(reference.owner());
    Member member = reference.member();
    if (owner == null || member == null) {
      return;
    }
    // A call on a concrete class needs an implementation. An abstract declaration in one of its
    // interfaces is not enough.
    if (!resolves(owner.name(), member)
        || (!isAbstract(owner.modifiers()) && !implementsMethod(owner, member))) {
      faults.add("no " + describe(owner.name(), member));
    }
  }

  private boolean resolves(String owner, Member member) {
    ClassFile file = read(owner);
    if (file == null) {
      return true; // The missing class is the fault.
    }
    Integer modifiers = file.members().get(member);
    if (modifiers != null) {
      return owner.startsWith(OURS) || !isPrivate(modifiers);
    }
    return !member.name().equals("<init>")
        && file.parents().stream().anyMatch(parent -> resolves(parent, member));
  }

  private void checkAbstractMethods(ClassFile file) {
    if (isAbstract(file.modifiers())) {
      return;
    }
    for (ClassFile ancestor : lineage(file.name()).distinct().toList()) {
      if (ancestor.name().startsWith(SPARK)) {
        ancestor.members().entrySet().stream()
            .filter(
                entry -> isAbstract(entry.getValue()) && !implementsMethod(file, entry.getKey()))
            .forEach(entry -> faults.add("a new " + describe(ancestor.name(), entry.getKey())));
      }
    }
  }

  /**
   * Returns whether {@code method} has an implementation. As in the JVM, the nearest superclass
   * that declares it takes precedence over every interface.
   */
  private boolean implementsMethod(ClassFile file, Member method) {
    for (String name = file.name(); name != null; ) {
      ClassFile type = read(name);
      if (type == null) {
        return true; // The missing class is the fault.
      }
      Integer modifiers = type.members().get(method);
      if (modifiers != null) {
        return !isAbstract(modifiers);
      }
      name = type.superclass();
    }
    return lineage(file.name())
        .filter(type -> isInterface(type.modifiers()))
        .map(type -> type.members().get(method))
        .anyMatch(modifiers -> modifiers != null && !isAbstract(modifiers));
  }

  /** Returns a class and all that it extends or implements. */
  private Stream<ClassFile> lineage(String name) {
    ClassFile file = read(name);
    return file == null
        ? Stream.empty()
        : Stream.concat(Stream.of(file), file.parents().stream().flatMap(this::lineage));
  }

  /** Returns a class file, or notes that it is missing and returns null. */
  private @Nullable ClassFile read(String name) {
    Optional<ClassFile> file = files.computeIfAbsent(name, this::parse);
    // Missing SQL classes are no fault if all of Spark SQL is absent, as it may be for an RDD
    // application.
    if (file.isEmpty() && !(name.startsWith(SQL) && lacksSql())) {
      faults.add("no class " + name.replace('/', '.'));
    }
    return file.orElse(null);
  }

  private boolean lacksSql() {
    return files.computeIfAbsent(SQL + "SparkSession", this::parse).isEmpty();
  }

  private Optional<ClassFile> parse(String name) {
    try (InputStream in = loader.getResourceAsStream(name + ".class")) {
      return in == null ? Optional.empty() : Optional.of(new ClassFile(in.readAllBytes()));
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot read the class file of " + name, e);
    }
  }

  private static String describe(String owner, Member member) {
    String name = owner.replace('/', '.') + "." + member.name();
    return member.descriptor().startsWith("(")
        ? "method " + name + member.descriptor()
        : "field " + name + " of type " + member.descriptor();
  }
}
