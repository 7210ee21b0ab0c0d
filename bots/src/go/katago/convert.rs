//! The order of a KataGo file: header, trunk, policy head, value head.

use shiai_games::go::Size;

use super::graph::Graph;
use super::layers::{Layers, Value};
use super::tokens::Tokens;
use super::{Decoding, HUMAN_STYLE, Multipliers, Result, supported};
use crate::go::features::{GLOBALS, PLANES};
use crate::go::net::{DUMP_INPUTS, DUMP_OUTPUTS};

const MAX_NESTING: usize = 8;

/// An ONNX model for exactly this board size.
pub(in crate::go) fn convert(bytes: &[u8], size: Size) -> Result<(Vec<u8>, Decoding)> {
    let mut tokens = Tokens::new(bytes);
    let decoding = header(&mut tokens)?;
    let mut layers = Layers { tokens, graph: Graph::default(), version: decoding.version, size };
    layers.net().map_err(|cause| format!("{cause}, at layer {:?}", layers.tokens.place))?;
    Ok((layers.graph.finish()?, decoding))
}

fn header(tokens: &mut Tokens) -> Result<Decoding> {
    tokens.name()?;
    let mut decoding = Decoding { version: supported(tokens.count()?)?, ..Decoding::default() };
    if tokens.counts()? != [PLANES, GLOBALS] {
        return Err(format!("it does not have {PLANES} input planes and {GLOBALS} global inputs"));
    }
    if decoding.version >= 13 {
        let _used_in_training_only = tokens.number()?;
        decoding.multipliers = Multipliers::read(|_, _| tokens.number())?;
    }
    if decoding.version >= 15 {
        if tokens.count()? != 0 {
            return Err(HUMAN_STYLE.into());
        }
        decoding.area_with_suicide = tokens.count()? != 0;
        tokens.reserved(6)?;
    }
    Ok(decoding)
}

impl Layers<'_> {
    fn net(&mut self) -> Result<()> {
        let (rows, columns) = (self.size.rows(), self.size.columns());
        let shapes = [[PLANES, rows, columns], [GLOBALS, 1, 1], [1, rows, columns]];
        let [spatial, global, _mask] = std::array::from_fn(|port| {
            self.graph.input(DUMP_INPUTS[port].0, shapes[port]);
            Value { name: DUMP_INPUTS[port].0.to_owned(), channels: shapes[port][0] }
        });
        let trunk = self.trunk(&spatial, &global)?;
        let [policy, pass] = self.policy_head(&trunk)?;
        let [value, scores, ownership] = self.value_head(&trunk)?;
        let (plane, single) = ([rows, columns], [1, 1]);
        let outputs = [
            (policy, plane),
            (value, single),
            (scores, single),
            (ownership, plane),
            (pass, single),
        ];
        for ((name, _), (value, [rows, columns])) in DUMP_OUTPUTS.into_iter().zip(outputs) {
            self.graph.output(name, [value.channels, rows, columns], &value.name);
        }
        self.tokens.end()
    }

    fn trunk(&mut self, spatial: &Value, global: &Value) -> Result<Value> {
        self.tokens.name()?;
        let [blocks, ..] = self.tokens.counts::<6>()?;
        let mut tip_kind = 0;
        if self.version >= 15 {
            tip_kind = self.tokens.count()?;
            self.tokens.reserved(5)?;
        }
        let (stem, global) = (self.conv(spatial)?, self.mat(global)?);
        let x = self.add(&stem, &global)?;
        let x = self.blocks(x, blocks, 0)?;
        match tip_kind {
            0 => self.norm_and_act(&x),
            1 => self.tip_norm_and_act(&x),
            _ => Err(format!("it has the unknown norm kind {tip_kind}")),
        }
    }

    fn blocks(&mut self, mut x: Value, count: usize, nesting: usize) -> Result<Value> {
        let mut as_tokens = false;
        for _ in 0..count {
            let kind = self.tokens.word()?;
            self.tokens.name()?;
            if as_tokens != kind.starts_with("transformer_") {
                as_tokens = !as_tokens;
                x = self.rearrange(&x, as_tokens);
            }
            let change = match kind {
                "ordinary_block" => self.activated_conv(&x).and_then(|y| self.activated_conv(&y)),
                "gpool_block" => self.pooling_block(&x),
                "nested_bottleneck_block" if nesting < MAX_NESTING => {
                    self.nested_block(&x, nesting)
                }
                "nested_bottleneck_block" => Err("its blocks are nested too deeply".into()),
                "transformer_attention_block" => self.attention(&x),
                "transformer_ffn_block" => self.feed_forward(&x),
                _ => Err(format!("it has the unknown block kind {kind:?}")),
            }?;
            x = self.add(&x, &change)?;
        }
        Ok(if as_tokens { self.rearrange(&x, false) } else { x })
    }

    /// Between planes and the transformer's [batch, points, channels].
    fn rearrange(&mut self, x: &Value, to_tokens: bool) -> Value {
        x.renamed(if to_tokens {
            let flat = self.graph.reshape(&x.name, &[x.channels, self.size.area()]);
            self.graph.transpose(&flat, &[0, 2, 1])
        } else {
            let flat = self.graph.transpose(&x.name, &[0, 2, 1]);
            self.graph.reshape(&flat, &[x.channels, self.size.rows(), self.size.columns()])
        })
    }

    fn activated_conv(&mut self, x: &Value) -> Result<Value> {
        let x = self.norm_and_act(x)?;
        self.conv(&x)
    }

    fn pooling_block(&mut self, x: &Value) -> Result<Value> {
        let x = self.norm_and_act(x)?;
        self.conv_with_pooled_bias(&x).map(|[result, _]| result)
    }

    /// Two branches, of which one is pooled and biases the other, then a convolution. Also returns
    /// the branch that was pooled.
    fn conv_with_pooled_bias(&mut self, x: &Value) -> Result<[Value; 2]> {
        let (local, global) = (self.conv(x)?, self.conv(x)?);
        let global = self.norm_and_act(&global)?;
        let bias = self.pooled_mat(&global)?;
        let biased = self.add(&local, &bias)?;
        Ok([self.activated_conv(&biased)?, global])
    }

    fn nested_block(&mut self, x: &Value, nesting: usize) -> Result<Value> {
        let count = self.tokens.count()?;
        let narrow = self.activated_conv(x)?;
        let narrow = self.blocks(narrow, count, nesting + 1)?;
        self.activated_conv(&narrow)
    }

    fn policy_head(&mut self, trunk: &Value) -> Result<[Value; 2]> {
        self.tokens.name()?;
        if self.version >= 17 {
            let _channels = self.tokens.count()?;
            self.tokens.reserved(3)?;
        }
        let [points, global] = self.conv_with_pooled_bias(trunk)?;
        let mut pass = self.pooled_mat(&global)?;
        if self.version >= 15 {
            pass = self.bias(&pass)?;
            pass = self.act(&pass)?;
            pass = self.mat(&pass)?;
        }
        Ok([points, pass])
    }

    fn value_head(&mut self, trunk: &Value) -> Result<[Value; 3]> {
        self.tokens.name()?;
        if self.version >= 17 {
            self.tokens.reserved(3)?;
        }
        let planes = self.conv(trunk)?;
        let planes = self.norm_and_act(&planes)?;
        let hidden = self.value_pooled_mat(&planes)?;
        let hidden = self.bias(&hidden)?;
        let hidden = self.act(&hidden)?;
        let mut affine = || self.mat(&hidden).and_then(|product| self.bias(&product));
        Ok([affine()?, affine()?, self.conv(&planes)?])
    }
}
