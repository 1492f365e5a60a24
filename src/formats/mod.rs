//! Reading models. Each format has a module, which gives a model or an error with a place.

mod automaton;
pub(crate) mod cif;
pub(crate) mod durational;
pub(crate) mod export;
pub(crate) mod faudes;
mod foreign;
mod fsm;
pub(crate) mod hybrid;
pub(crate) mod json;
mod language;
mod net_draft;
mod pnml;
mod start;
mod tchecker;
mod tina;

use std::path::Path;

use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::base::text::quoted;
use crate::model::timed::hybrid::Recipe;
use crate::model::{Model, Value};

/// The formats of model files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// The twinplant text language
    Tp,
    /// The twinplant JSON model
    Json,
    /// A CIF 3 model of Eclipse ESCET
    Cif,
    /// A libFAUDES generator
    Gen,
    /// A UMDES or DESUMA automaton
    Fsm,
    /// A Petri net in the text format of TINA
    Net,
    /// A Petri net in PNML
    Pnml,
    /// A TChecker network of timed automata
    Tck,
    /// A durational graph
    Dg,
    /// A hybrid automaton
    Ha,
}

impl std::str::FromStr for Format {
    type Err = Error;

    /// From its usual extension, such as `cif`.
    fn from_str(name: &str) -> Result<Format> {
        clap::ValueEnum::from_str(name, true).map_err(|_| Error::new(format!("there is no format {}", quoted(name))))
    }
}

impl Format {
    /// By the extension in any case, or else by the content. That also overrides `.net`, which several tools use.
    fn of(source: &Source) -> Result<Format> {
        let extension = Path::new(&source.name).extension().map(|e| e.to_string_lossy().to_lowercase());
        let content = source.text.trim_start();
        let first_line = content.lines().next().unwrap_or_default().trim();
        if let Some(refusal) = foreign::refusal(content, extension.as_deref()) {
            return Err(Error::new(refusal).at(&source.name));
        }
        match extension.and_then(|name| name.parse().ok()) {
            // Other formats are saved as `.net` too, so there the content comes first.
            Some(format) if format != Format::Net => Ok(format),
            _ if durational::is_recognised(source) => Ok(Format::Dg),
            _ if hybrid::is_recognised(content) => Ok(Format::Ha),
            _ if tchecker::is_recognised(content) => Ok(Format::Tck),
            _ if pnml::is_recognised(content) => Ok(Format::Pnml),
            Some(Format::Net) => Ok(Format::Net),
            _ if cif::is_recognised(content) => Ok(Format::Cif),
            _ if language::is_recognised(source) => Ok(Format::Tp),
            _ if tina::is_recognised(content) => Ok(Format::Net),
            _ if content.starts_with('{') => Ok(Format::Json),
            _ if content.starts_with(['<', '%']) => Ok(Format::Gen),
            _ if first_line.bytes().all(|b| b.is_ascii_digit()) => Ok(Format::Fsm),
            _ => Err(source.error(0, "cannot tell the format of this file; name it with --format")),
        }
    }
}

/// Reads models with settings other than the default.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    pub(crate) format: Option<Format>,
    pub(crate) constants: Vec<(String, Value)>,
    pub(crate) ignores_time: bool,
    pub(crate) is_plant_only: bool,
}

impl Reader {
    /// A reader that does what [`Model::load`] does.
    pub fn new() -> Reader {
        Reader::default()
    }

    /// Names the format, in place of what the files' names and contents suggest.
    pub fn format(mut self, format: Format) -> Reader {
        self.format = Some(format);
        self
    }

    /// Overrides a constant of a `.tp` model. A Boolean one takes 1 or 0.
    pub fn define(mut self, constant: impl Into<String>, value: i64) -> Reader {
        self.constants.push((constant.into(), Value::Int(value)));
        self
    }

    /// Drops the time constraints of a net or a generator, instead of refusing it.
    pub fn ignore_time(mut self) -> Reader {
        self.ignores_time = true;
        self
    }

    /// Drops the requirements and supervisors of a CIF model.
    pub fn plant_only(mut self) -> Reader {
        self.is_plant_only = true;
        self
    }

    /// Reads a model from files, as [`Model::load`] describes.
    pub fn load<P: AsRef<Path>>(&self, paths: impl IntoIterator<Item = P>) -> Result<Model> {
        self.read(paths.into_iter().map(|path| Source::read(path.as_ref())).collect::<Result<Vec<Source>>>()?)
    }

    /// Reads a model from text. The name stands for its file in messages, and its extension may tell the format.
    ///
    /// ```
    /// let error = twinplant::Reader::new().parse("lamp.tp", "var burnt: bool = fals").unwrap_err();
    /// assert_eq!((error.place(), error.line(), error.column()), (Some("lamp.tp"), Some(1), Some(19)));
    /// ```
    pub fn parse(&self, name: &str, text: &str) -> Result<Model> {
        self.read(vec![Source::decode(name.into(), text.into())?])
    }

    /// Also checks that the settings apply to it.
    fn format_of(&self, source: &Source) -> Result<Format> {
        let format = self.format.map_or_else(|| Format::of(source), Ok)?;
        if format != Format::Tp && !self.constants.is_empty() {
            return Err(Error::new("-D sets a constant of a .tp model, and this file is not one").at(&source.name));
        } else if format != Format::Cif && self.is_plant_only {
            return Err(Error::new("--plant-only applies to a CIF model, and this file is not one").at(&source.name));
        }
        Ok(format)
    }

    fn read(&self, sources: Vec<Source>) -> Result<Model> {
        let formats: Vec<Format> = sources.iter().map(|source| self.format_of(source)).collect::<Result<_>>()?;
        if !sources.is_empty() && formats.iter().all(|&format| format == Format::Cif) {
            return cif::read(sources, self.is_plant_only);
        }
        let mut automata = Vec::new();
        for (source, format) in sources.iter().zip(formats) {
            match format {
                Format::Gen => automata.push(faudes::read(source)?),
                Format::Fsm => automata.push(fsm::read(source)?),
                Format::Cif => {
                    return Err(Error::new("a CIF file can be joined only with other CIF files").at(&source.name));
                }
                _ if sources.len() > 1 => {
                    let cause = "this file is a whole model; only automata (.gen, .fsm) can be composed";
                    return Err(Error::new(cause).at(&source.name));
                }
                Format::Tp => return language::read(source, &self.constants),
                Format::Net => return tina::read(source, self.ignores_time),
                Format::Pnml => return pnml::read(source, self.ignores_time),
                Format::Tck => return tchecker::read(source).map(Model::from_network),
                Format::Dg => return Model::from_graph(durational::read(source)?, None),
                Format::Ha => return Model::from_automaton(&hybrid::read(source)?.into(), &Recipe::default()),
                Format::Json => return json::read(source),
            }
        }
        if automata.is_empty() {
            return Err(Error::new("no model file is given"));
        }
        automaton::compose(automata, self.ignores_time)
    }
}

impl Model {
    /// Reads a model from files, in any supported format.
    ///
    /// Several automata are composed in parallel: they synchronise on shared event names. The path
    /// `-` stands for standard input.
    pub fn load<P: AsRef<Path>>(paths: impl IntoIterator<Item = P>) -> Result<Model> {
        Reader::new().load(paths)
    }

    /// Reads a model from the text of a JSON model.
    pub fn from_json(text: &str) -> Result<Model> {
        json::read(&Source::decode("model".into(), text.into())?)
    }
}
